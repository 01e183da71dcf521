/*
 * Grants a collection's requests for indexes in order of priority, until it has as many as MongoDB
 * allows, and reports what is lost.  A request shares an index that is the same, and a plain one
 * also shares any index that starts with its fields.
 */
#include "postgres.h"

#include "model/finding.h"
#include "model/lineage.h"
#include "model/names.h"
#include "mongodb/mapping/index_limits.h"
#include "mongodb/mapping/index_requests.h"
#include "mongodb/mapping/indexes.h"
#include "mongodb/render/collection_json.h"

#define KEEP_UNIQUE "The application must keep these values unique."

typedef struct Indexing
{
    Collection *collection;
    List *requests;
    NameSet *names;
    List **findings;
} Indexing;

/* NULL for a key or an array of references. */
static const UConstraint *
source_constraint(const IndexRequest *request)
{
    return request->source->kind == ELEMENT_CONSTRAINT ? downcast(UConstraint, request->source)
                                                       : NULL;
}

static bool
is_scripted_request(const IndexRequest *request)
{
    return source_constraint(request) != NULL && source_constraint(request)->scripted;
}

/* An index can be read backwards, so it also serves the opposite of all its directions. */
static bool
starts_with(const CollectionIndex *index, const CollectionIndex *start, bool either_way)
{
    bool is_reversed =
        either_way && linitial_int(index->descending) != linitial_int(start->descending);

    if (list_length(start->properties) > list_length(index->properties))
        return false;
    for (int i = 0; i < list_length(start->properties); i++)
    {
        if (list_nth(index->properties, i) != list_nth(start->properties, i) ||
            (list_nth_int(index->descending, i) != list_nth_int(start->descending, i)) !=
                is_reversed)
            return false;
    }
    return true;
}

static bool
is_ordinary(const CollectionIndex *index)
{
    return index->options.predicate == NIL && index->options.collation == NULL &&
           !index->options.spatial;
}

/* MongoDB refuses an index that differs from another only in its name. */
static bool
is_same_index(const CollectionIndex *index, const IndexRequest *request)
{
    const CollectionIndex *wanted = request->wanted;
    const char *collation = index->options.collation;

    if (list_length(index->properties) != list_length(wanted->properties) ||
        !starts_with(index, wanted, false))
        return false;

    /* A unique index that leaves out only nulls does for a plain one of the source. */
    if (!wanted->unique && !is_scripted_request(request) && is_ordinary(index))
        return true;
    if (collation == NULL || wanted->options.collation == NULL
            ? collation != wanted->options.collation
            : strcmp(collation, wanted->options.collation) != 0)
        return false;
    return (index->unique || !wanted->unique) &&
           strcmp(filter_signature(index), filter_signature(wanted)) == 0;
}

static bool
serves(const CollectionIndex *index, const CollectionIndex *plain)
{
    return !plain->unique && is_ordinary(plain) && is_ordinary(index) && !index->partial &&
           starts_with(index, plain, true);
}

static bool
is_redundant(const Indexing *indexing, const IndexRequest *request)
{
    if (is_scripted_request(request))
        return false;
    if (!(request->guards && request->wanted->unique) &&
        linitial(request->wanted->properties) == linitial(indexing->collection->properties))
        return true;
    for_each_item (CollectionIndex, index, indexing->collection->indexes)
    {
        if (serves(index, request->wanted))
            return true;
    }
    return false;
}

/* Takes back the indexes that a longer one makes redundant, unless a script asked for them. */
static void
drop_indexes_served_by(Indexing *indexing, const CollectionIndex *longer)
{
    Collection *collection = indexing->collection;

    for_each_item (CollectionIndex, index, list_copy(collection->indexes))
    {
        if (!serves(longer, index) || is_scripted_index(index))
            continue;
        collection->indexes = list_delete_ptr(collection->indexes, index);
        for_each_item (IndexRequest, request, indexing->requests)
        {
            if (request->index == index)
                request->index = NULL;
        }
    }
}

static void
grant_request(Indexing *indexing, IndexRequest *request)
{
    Collection *collection = indexing->collection;
    CollectionIndex *wanted = request->wanted;

    if (wanted->properties == NIL)
        return;
    for_each_item (CollectionIndex, index, collection->indexes)
    {
        if (request->index == NULL && is_same_index(index, request))
            request->index = index;
    }
    if (request->index == NULL)
    {
        if (is_redundant(indexing, request))
            return;
        request->obstacle = why_not_indexable(wanted->properties);
        if (list_length(wanted->properties) == 1 &&
            linitial(wanted->properties) == linitial(collection->properties))
            request->obstacle = "MongoDB always has an index on _id";
        if (request->obstacle != NULL)
            return;
        drop_indexes_served_by(indexing, wanted);
        if (list_length(collection->indexes) + 1 == MAX_INDEXES)
        {
            request->obstacle = psprintf("a collection has at most %d indexes", MAX_INDEXES);
            return;
        }
        wanted->element.name = claim_name(indexing->names, wanted->element.name);
        collection->indexes = lappend(collection->indexes, wanted);
        request->index = wanted;
    }
    add_trace(request->source, &request->index->element,
              request->priority == PRIORITY_ARRAY ? "R5" : "R4", NULL);
}

/* Whether a unique index on some of the same fields enforces what the request could not. */
static bool
is_guarded_by_another(const Indexing *indexing, const IndexRequest *request)
{
    const UConstraint *constraint = source_constraint(request);

    if (constraint != NULL && constraint->options.collation != NULL)
        return false;
    for_each_item (CollectionIndex, index, indexing->collection->indexes)
    {
        bool fits = index->unique && index->options.predicate == NIL &&
                    is_subset(index->properties, request->guarded) &&
                    !(index->partial && constraint != NULL && constraint->nulls_not_distinct);

        for_each_item (Property, property, index->properties)
            fits &= innermost_array(property) == NULL;
        if (fits)
            return true;
    }
    return false;
}

/* Whether it is the key of a weak table, which only tells apart the items of one parent's array. */
static bool
numbers_items(const IndexRequest *request)
{
    if (request->source->kind != ELEMENT_KEY || downcast(UFeature, request->source)->owner->root)
        return false;

    KeyFacts key = key_facts(traced_from(request->source, ELEMENT_DECLARED_KEY));

    for_each_item (Element, reference, container_facts(key.container).references)
    {
        const List *fields = reference_facts(reference).fields;

        if (is_subset(fields, key.fields) && list_length(fields) < list_length(key.fields))
            return true;
    }
    return false;
}

static void
report(const Indexing *indexing, const IndexRequest *request, const char *outcome,
       const char *reason, const char *hint)
{
    const UConstraint *constraint = source_constraint(request);
    bool is_rule = constraint != NULL && constraint->kind == UCONSTRAINT_RULE;
    bool is_loss = request->guards || is_scripted_request(request);
    const char *noun = !request->guards ? "index" : is_rule ? "unique index" : "unique key";
    const char *name =
        request->priority == PRIORITY_ARRAY ? request->wanted->element.name : request->source->name;
    Finding *finding = add_finding(
        indexing->findings, is_loss && !numbers_items(request) ? SEVERITY_WARNING : SEVERITY_NOTE,
        indexing->collection->element.name, name,
        psprintf("%s %s %s: %s", noun, name, outcome, reason), hint);

    if (!is_loss && (constraint == NULL || !constraint->options.spatial))
        finding->kind = request->obstacle != NULL
                            ? "indexes are not migrated (MongoDB cannot build them)"
                            : "indexes are on columns that are not stored as fields";

    /* Every table that is embedded as an array loses its own key in this way. */
    if (is_loss && request->source->kind == ELEMENT_KEY &&
        !downcast(UFeature, request->source)->owner->root)
    {
        finding->kind = "keys of embedded tables are not enforced as unique";
        finding->is_minor = true;
    }
}

static const char *
remedy_hint(const IndexRequest *request)
{
    if (request->needs_microseconds)
        return "Plan with timestamps => 'string', which keeps the microseconds. Otherwise the "
               "application must keep these values unique.";
    if (request->remedy == NULL)
        return request->guards ? KEEP_UNIQUE : NULL;
    return psprintf("To keep it, apply this with uschema_adapt: %s", request->remedy);
}

static void
report_plain_index(const Indexing *indexing, const IndexRequest *request)
{
    if (request->obstacle != NULL)
        report(indexing, request, "is not migrated", request->obstacle, NULL);
    else if (request->why_weaker != NULL &&
             (request->priority == PRIORITY_PLAIN || request->priority == PRIORITY_SCRIPTED))
        report(indexing, request,
               request->wanted->properties == NIL ? "is not migrated" : "is migrated only in part",
               request->why_weaker, remedy_hint(request));
}

static void
report_unique_index(const Indexing *indexing, const IndexRequest *request)
{
    const CollectionIndex *wanted = request->wanted;
    const List *folded = folded_beyond_source(wanted->properties, &wanted->options);
    const UConstraint *constraint = source_constraint(request);

    if (request->obstacle != NULL || request->why_weaker != NULL)
    {
        bool stays_bytewise = constraint != NULL && constraint->kind == UCONSTRAINT_RULE &&
                              constraint->options.collation != NULL &&
                              is_equality_of_key(&constraint->options);

        if (!is_guarded_by_another(indexing, request))
            report(indexing, request,
                   stays_bytewise              ? "will compare text byte by byte"
                   : request->index != NULL    ? "becomes a plain index"
                   : request->obstacle == NULL ? "is not enforced"
                                               : "is not migrated",
                   request->why_weaker != NULL ? request->why_weaker : request->obstacle,
                   remedy_hint(request));
        return;
    }
    if (request->skips_nulls)
        report(indexing, request, "will let nulls repeat",
               "its fields are in a sub-document that can be null", KEEP_UNIQUE);
    if (folded != NIL)
        report(indexing, request,
               psprintf("will also ignore letter case in %s", join_names(folded, ", ")),
               "a collation applies to the whole index",
               "If values that differ only in case must stay apart there, DELETE INDEX it, COMPUTE "
               "a field in lower case, and ADD INDEX ... UNIQUE on that.");
}

/* A root's key needs no index of its own, but its _id compares in the same way. */
static void
report_looser_equality(const Indexing *indexing, const IndexRequest *request)
{
    const char *name = request->source->name;
    bool is_id =
        request->source->kind == ELEMENT_KEY && downcast(UFeature, request->source)->owner->root;

    if (request->why_looser == NULL ||
        !(is_id || (request->guards && request->why_weaker == NULL && request->obstacle == NULL)))
        return;
    add_finding(indexing->findings, SEVERITY_WARNING, indexing->collection->element.name, name,
                psprintf("unique key %s will accept equal values that are written differently: %s",
                         name, request->why_looser),
                "Have the application write each value in one form. Or COMPUTE a number from it, "
                "and ADD INDEX ... UNIQUE on that.");
}

/* Returns the IndexRequests. */
static List *
grant_requests(const MigrationPlan *plan, Collection *collection, const UType *type,
               List **findings)
{
    Indexing indexing = {.collection = collection,
                         .requests = request_indexes(plan, collection, type),
                         .names = new_name_set(0),
                         .findings = findings};

    /* MongoDB reserves these names, for the index on _id and for "all indexes". */
    claim_name(indexing.names, "_id_");
    claim_name(indexing.names, "*");
    for (IndexPriority priority = PRIORITY_UNIQUE; priority <= PRIORITY_PLAIN; priority++)
    {
        for_each_item (IndexRequest, request, indexing.requests)
        {
            if (request->priority == priority)
                grant_request(&indexing, request);
        }
    }
    for_each_item (IndexRequest, request, indexing.requests)
    {
        if (request->guards)
            report_unique_index(&indexing, request);
        else
            report_plain_index(&indexing, request);
        report_looser_equality(&indexing, request);
    }
    return indexing.requests;
}

void
add_indexes(const MigrationPlan *plan, Collection *collection, const UType *type, List **findings)
{
    (void) grant_requests(plan, collection, type, findings);
}

static PlannedIndex *
new_planned_index(const CollectionIndex *index)
{
    PlannedIndex *planned = palloc(sizeof(PlannedIndex));

    *planned = (PlannedIndex){.name = index->element.name,
                              .fields = index_fields_label(index),
                              .descending = index->descending,
                              .unique = index->unique};
    for_each_item (Property, property, index->properties)
        planned->features = lappend(planned->features, feature_trace(&property->element)->source);
    for_each_item (TraceRow, trace, index->element.origins)
        planned->sources = list_append_unique_ptr(planned->sources, trace->source);
    return planned;
}

List *
plan_indexes(const MigrationPlan *plan, Collection *collection, const UType *type)
{
    List *findings = NIL;
    const List *requests = grant_requests(plan, collection, type, &findings);
    List *indexes = NIL;

    for_each_item (CollectionIndex, index, collection->indexes)
        indexes = lappend(indexes, new_planned_index(index));
    for_each_item (IndexRequest, request, requests)
    {
        const char *weakness = is_scripted_request(request) ? request->why_weaker : NULL;

        if (weakness == NULL && request->obstacle == NULL)
            continue;

        PlannedIndex *refused = new_planned_index(request->wanted);

        refused->sources = list_make1(request->source);
        refused->obstacle = weakness != NULL ? weakness : request->obstacle;
        if (weakness != NULL && request->remedy != NULL)
            refused->obstacle = psprintf("%s until %s", weakness, request->remedy);
        indexes = lappend(indexes, refused);
    }
    return indexes;
}
