/*
 * Turns keys, constraints and arrays of references into indexes.
 *
 * Each of them first becomes a Request.  An index that MongoDB refuses would fail a job at its very
 * end, so a request is weakened to an index that is certain to build.  The requests are then turned
 * into indexes in order of priority, until the collection has as many as MongoDB allows.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "model/finding.h"
#include "model/names.h"
#include "mongodb/mapping/indexes.h"

#define MAX_INDEXES 63 /* beside the one on _id */
#define MAX_INDEX_FIELDS 32
#define MILLISECOND_DIGITS 3

typedef enum Priority
{
    PRIORITY_UNIQUE,
    PRIORITY_KEY, /* a key whose uniqueness is not enforced */
    PRIORITY_ARRAY,
    PRIORITY_PLAIN
} Priority;

typedef struct Request
{
    Element *source;
    const char *name;
    Priority priority;
    List *properties;
    List *descending;
    bool partial;
    const char *why_unenforced; /* why a key is not enforced, if that is a loss */
} Request;

/* A place where a type's instances are stored. */
typedef struct Site
{
    const UType *type;
    Element *scope;
    bool copied; /* one row may be stored here several times */
} Site;

typedef struct Indexing
{
    Collection *collection;
    const PlanOptions *options;
    List *requests;
    List **findings;
} Indexing;

/* The feature of an aggregate's instance that has the member's value; NULL if it has none. */
static const UFeature *
nested_member(const UFeature *aggregate, const UFeature *member)
{
    ListCell *own;
    ListCell *nested;

    if (aggregate->path == NIL)
        return member;
    if (member->stored || aggregate->many || list_length(aggregate->path) > 1)
        return NULL;

    /* An embedded copy of the parent has replaced the foreign key. */
    forboth (own, aggregate->members, nested, aggregate->target_members)
    {
        if (lfirst(own) == member)
            return lfirst(nested);
    }
    return NULL;
}

static Property *
find_member(const Element *scope, const UFeature *member)
{
    check_stack_depth();
    for_each_item (TraceRow, trace, scope->contents)
    {
        const UFeature *feature = downcast(UFeature, trace->source);

        if (feature == member)
            return downcast(Property, trace->target);
        if (feature->element.kind != ELEMENT_AGGREGATE)
            continue;

        const UFeature *nested = nested_member(feature, member);
        Property *property = nested == NULL ? NULL : find_member(trace->target, nested);

        if (property != NULL)
            return property;
    }
    return NULL;
}

/* The property itself or the innermost one around it that can hold an array; or NULL. */
static const Property *
innermost_array(const Property *property)
{
    DataKind kind = property->type ? property->type->kind : DATA_COMPOSITE;

    if (kind == DATA_ARRAY || kind == DATA_MULTIRANGE || kind == DATA_JSON)
        return property;
    return enclosing_array(property);
}

static bool
encloses(const Property *outer, const Property *inner)
{
    while (inner != NULL && inner != outer)
        inner = parent_property(inner);
    return inner == outer;
}

/* Inside an array, MongoDB takes a name made of digits for a position. */
static bool
has_ambiguous_path(const Property *property)
{
    for (const Property *parent; (parent = parent_property(property)) != NULL; property = parent)
    {
        const char *name = property->element.name;

        if (parent->many && name[strspn(name, "0123456789")] == '\0')
            return true;
    }
    return false;
}

static const char *
why_not_indexable(const List *properties)
{
    const Property *deepest = NULL;

    if (list_length(properties) > MAX_INDEX_FIELDS)
        return psprintf("it has more than %d fields", MAX_INDEX_FIELDS);
    for_each_item (Property, property, properties)
    {
        const Property *array = innermost_array(property);

        if (strcmp(field_path(&property->element), "_fts") == 0)
            return "MongoDB reserves the name _fts for text indexes";
        if (has_ambiguous_path(property))
            return psprintf("MongoDB would read %s as a position in an array",
                            field_path(&property->element));
        if (array == NULL || (deepest != NULL && encloses(array, deepest)))
            continue;
        if (deepest != NULL && !encloses(deepest, array))
            return "more than one of its fields can hold an array";
        deepest = array;
    }
    return NULL;
}

/* Values that differ in the source must differ to MongoDB's index as well. */
static const char *
why_not_unique(const Property *property, const PlanOptions *options)
{
    const DataType *type = property->type;
    const char *path = field_path(&property->element);

    if (innermost_array(property) != NULL)
        return psprintf(innermost_array(property) == property ? "%s can hold an array"
                                                              : "%s is inside an array",
                        path);
    if (type == NULL || type->kind == DATA_COMPOSITE || type->kind == DATA_HSTORE ||
        type->kind == DATA_RANGE)
        return psprintf("%s is a sub-document", path);
    if ((type->kind == DATA_TIMESTAMP || type->kind == DATA_TIMESTAMPTZ) &&
        type->precision > MILLISECOND_DIGITS && !options->string_timestamps)
        return psprintf("%s is cut to milliseconds", path);
    return NULL;
}

static bool
is_in_optional_part(const Property *property)
{
    while ((property = parent_property(property)) != NULL)
    {
        if (property->optional)
            return true;
    }
    return false;
}

static void
decide_uniqueness(Request *request, const Site *site, bool nulls_not_distinct,
                  const PlanOptions *options)
{
    if (site->copied && request->why_unenforced == NULL)
        request->why_unenforced = "its rows are stored as copies";
    for_each_item (Property, property, request->properties)
    {
        if (request->why_unenforced == NULL)
            request->why_unenforced = why_not_unique(property, options);
        if (is_in_optional_part(property) || (property->optional && !nulls_not_distinct))
            request->partial = true;
    }
    request->priority = request->why_unenforced == NULL ? PRIORITY_UNIQUE : PRIORITY_KEY;
}

static void
report(Indexing *indexing, const Request *request, const char *outcome, const char *reason)
{
    bool is_key = request->priority <= PRIORITY_KEY;

    add_finding(
        indexing->findings, SEVERITY_NOTE, indexing->collection->element.name, request->name,
        psprintf("%s %s %s: %s", is_key ? "unique key" : "index", request->name, outcome, reason),
        is_key ? "The application must keep these values unique." : NULL);
}

static Request *
new_request(Element *source, const char *name, Priority priority)
{
    Request *request = palloc(sizeof(Request));

    *request = (Request){.source = source, .name = name, .priority = priority};
    return request;
}

static void
add_field(Request *request, Property *property, int descending)
{
    request->properties = lappend(request->properties, property);
    request->descending = lappend_int(request->descending, descending);
}

/* Members whose values nesting implies are left out, because the parent's index covers them. */
static void
request_key(Indexing *indexing, const Site *site, Element *source, const List *members,
            bool nulls_not_distinct)
{
    Request *request = new_request(source, source->name, PRIORITY_KEY);

    for_each_item (UFeature, member, members)
    {
        Property *property = find_member(site->scope, member);

        if (property != NULL)
            add_field(request, property, 0);
        else
            request->why_unenforced =
                psprintf("%s is not stored in the same document as the key's other fields",
                         member->element.name);
    }
    /*
     * If no field is left, the key says only that a parent has one sub-document, which the
     * structure of the documents already guarantees.
     */
    if (request->properties == NIL)
        return;
    if (innermost_array(linitial(request->properties)) != NULL)
        request->why_unenforced = NULL;
    decide_uniqueness(request, site, nulls_not_distinct, indexing->options);
    indexing->requests = lappend(indexing->requests, request);
}

static void
request_index(Indexing *indexing, const Site *site, UConstraint *index)
{
    Request *request = new_request(&index->element, index->element.name, PRIORITY_PLAIN);

    for_each_item (UFeature, member, index->members)
    {
        Property *property = find_member(site->scope, member);
        int place = list_length(request->properties);

        if (property == NULL)
        {
            report(indexing, request, "is not migrated",
                   psprintf("%s is not stored as a field", member->element.name));
            return;
        }
        add_field(request, property,
                  place < list_length(index->descending) && list_nth_int(index->descending, place));
    }
    if (request->properties != NIL)
        indexing->requests = lappend(indexing->requests, request);
}

static void
collect_requests(Indexing *indexing, const Site *site)
{
    UFeature *key = type_key(site->type);

    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    if (key != NULL)
        request_key(indexing, site, &key->element, key->members, false);
    for_each_item (UConstraint, constraint, site->type->constraints)
    {
        if (constraint->kind == UCONSTRAINT_UNIQUE)
            request_key(indexing, site, &constraint->element, constraint->members,
                        constraint->nulls_not_distinct);
        else if (constraint->kind == UCONSTRAINT_INDEX)
            request_index(indexing, site, constraint);
    }
    for_each_item (TraceRow, trace, site->scope->contents)
    {
        UFeature *feature = downcast(UFeature, trace->source);
        Property *property = downcast(Property, trace->target);

        if (property->kind == PROPERTY_REFERENCE && property->many)
        {
            Request *request =
                new_request(&feature->element, psprintf("%s_idx", field_path(&property->element)),
                            PRIORITY_ARRAY);

            add_field(request, property, 0);
            indexing->requests = lappend(indexing->requests, request);
        }
        /* Rows that have a collection of their own are looked up there. */
        else if (property->kind == PROPERTY_EMBEDDED && !feature->target->root)
        {
            Site inner = {feature->target, trace->target,
                          site->copied || (feature->path != NIL && !feature->owning)};

            collect_requests(indexing, &inner);
        }
    }
}

static CollectionIndex *
find_equal_index(const Collection *collection, const Request *request)
{
    for_each_item (CollectionIndex, index, collection->indexes)
    {
        if (equal(index->descending, request->descending) &&
            memcmp(list_head(index->properties), list_head(request->properties),
                   list_length(request->properties) * sizeof(ListCell)) == 0)
            return index;
    }
    return NULL;
}

static void
add_requested_index(Indexing *indexing, const Request *request, NameSet *names)
{
    Assert(request->properties != NIL);

    Collection *collection = indexing->collection;
    CollectionIndex *index = find_equal_index(collection, request);
    const char *obstacle = why_not_indexable(request->properties);

    if (index == NULL && list_length(collection->indexes) == MAX_INDEXES)
        obstacle = psprintf("a collection has at most %d indexes", MAX_INDEXES + 1);
    if (obstacle != NULL)
    {
        report(indexing, request, "is not migrated", obstacle);
        return;
    }
    if (index == NULL)
    {
        index = new_element(CollectionIndex, ELEMENT_INDEX, claim_name(names, request->name));
        index->collection = collection;
        index->properties = request->properties;
        index->descending = request->descending;
        index->unique = request->priority == PRIORITY_UNIQUE;
        index->partial = index->unique && request->partial;
        collection->indexes = lappend(collection->indexes, index);
    }
    add_trace(request->source, &index->element, request->priority == PRIORITY_ARRAY ? "R5" : "R4",
              NULL);

    /* The root's own key is enforced by _id, even if the index on its fields is not unique. */
    if (request->why_unenforced != NULL &&
        traced_from(linitial(collection->properties), ELEMENT_KEY) != request->source)
        report(indexing, request, "becomes a plain index", request->why_unenforced);
}

void
add_indexes(Collection *collection, const UType *type, const PlanOptions *options, List **findings)
{
    Indexing indexing = {.collection = collection, .options = options, .findings = findings};
    Site root = {.type = type, .scope = &collection->element};
    NameSet *names = new_name_set(0);

    /* MongoDB reserves these names, for the index on _id and for "all indexes". */
    claim_name(names, "_id_");
    claim_name(names, "*");
    collect_requests(&indexing, &root);
    for (Priority priority = PRIORITY_UNIQUE; priority <= PRIORITY_PLAIN; priority++)
    {
        for_each_item (Request, request, indexing.requests)
        {
            if (request->priority == priority)
                add_requested_index(&indexing, request, names);
        }
    }
}
