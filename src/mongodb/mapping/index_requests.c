/*
 * Decides which index each key, constraint and array of references needs, and whether that index
 * can be unique.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "datum/cast.h"
#include "model/lineage.h"
#include "model/names.h"
#include "mongodb/mapping/index_limits.h"
#include "mongodb/mapping/index_members.h"
#include "mongodb/mapping/index_requests.h"

/* A place where a type's instances are stored. */
typedef struct Site
{
    const UType *type;
    Element *scope;
    const UFeature *aggregate; /* NULL for the root */
    bool copied;               /* one row may be stored here several times */
} Site;

typedef struct Requesting
{
    const MigrationPlan *plan;
    Collection *collection;
    List *requests;
} Requesting;

static IndexRequest *
add_request(Requesting *requesting, Element *source, const char *name, IndexPriority priority)
{
    IndexRequest *request = palloc(sizeof(IndexRequest));

    *request = (IndexRequest){.source = source,
                              .priority = priority,
                              .wanted = new_element(CollectionIndex, ELEMENT_INDEX, name)};
    request->wanted->collection = requesting->collection;
    requesting->requests = lappend(requesting->requests, request);
    return request;
}

static void
add_field(CollectionIndex *index, Property *property, const List *descending)
{
    int place = list_length(index->properties);

    index->properties = lappend(index->properties, property);
    index->descending =
        lappend_int(index->descending, descending != NIL && list_nth_int(descending, place));
}

/* A key can lack several members, and each must be stored. */
static void
note_missing(Requesting *requesting, IndexRequest *request, const UFeature *member)
{
    const char *script = script_for_member(requesting->plan->pivot, member);

    if (request->why_weaker == NULL)
        request->why_weaker = psprintf("%s is not stored as a field", member->element.name);
    if (script != NULL && request->remedy == NULL)
        request->remedy = script;
    else if (script != NULL && strstr(request->remedy, script) == NULL)
        request->remedy = psprintf("%s  %s", request->remedy, script);
}

/*
 * An index serves look-ups by its leading fields, so those after a member that is not stored would
 * serve none that the source's index did.
 */
static void
add_members(Requesting *requesting, IndexRequest *request, const Site *site,
            const UConstraint *constraint)
{
    for_each_item (UFeature, member, constraint->members)
    {
        Property *property = find_member_property(site->scope, member, constraint->scripted);

        if (property == NULL)
        {
            note_missing(requesting, request, member);
            continue;
        }
        request->guarded = lappend(request->guarded, property);
        if (request->why_weaker == NULL)
            add_field(request->wanted, property, constraint->descending);
    }
}

static void
make_unique(IndexRequest *request, bool nulls_not_distinct)
{
    CollectionIndex *index = request->wanted;

    index->unique = true;
    for_each_item (Property, property, index->properties)
    {
        index->partial |= is_in_optional_part(property) || property->type->kind == DATA_ARRAY ||
                          (property->optional && !nulls_not_distinct);
    }
    for_each_item (Property, property,
                   index->partial && nulls_not_distinct ? index->properties : NIL)
        request->skips_nulls |= property->optional;
}

/* Whether the members include a value that only one document or sub-document of the site has. */
static bool
holds_without_index(const Site *site, const UConstraint *constraint)
{
    const UFeature *aggregate = site->aggregate;
    const UFeature *key = type_key(site->type);

    if (aggregate != NULL)
        return aggregate->owning && !aggregate->many && aggregate->target_members != NIL &&
               is_subset(aggregate->target_members, constraint->members);
    if (key->members == NIL || !is_subset(key->members, constraint->members))
        return false;
    for (int i = 0; i < list_length(constraint->members); i++)
    {
        if (folding_at(&constraint->options, i) != FOLD_NONE &&
            list_member_ptr(key->members, list_nth(constraint->members, i)))
            return false;
    }
    return true;
}

static void
find_weakness(Requesting *requesting, IndexRequest *request, const Site *site)
{
    const PlanOptions *options = &requesting->plan->options;
    const CollectionIndex *index = request->wanted;
    const UFeature *aggregate = site->aggregate;

    if (aggregate != NULL && enclosing_array(downcast(Property, site->scope)) != NULL)
    {
        const Property *array = enclosing_array(downcast(Property, site->scope));
        const UFeature *link = downcast(UFeature, feature_trace(&array->element)->source);
        const char *owner = quote_uschema_name(link->owner->element.name);
        const char *name = quote_uschema_name(link->element.name);

        request->why_weaker =
            psprintf("its rows are inside the array %s", field_path(&array->element));
        request->remedy =
            site->copied ? NULL : psprintf("MORPH AGGR %s::%s TO %s", owner, name, name);
    }
    if (request->why_weaker == NULL && site->copied)
        request->why_weaker = "its rows are stored as copies";
    for_each_item (Property, property, index->properties)
    {
        if (request->why_weaker == NULL)
            request->why_weaker = why_not_scalar(property);
        if (request->why_weaker == NULL && is_cut_to_milliseconds(property, options))
        {
            request->why_weaker =
                psprintf("%s is cut to milliseconds", field_path(&property->element));
            request->needs_microseconds = true;
        }
    }
    if (request->why_weaker == NULL)
        request->why_weaker = why_no_predicate(&index->options, options);
    if (request->why_weaker == NULL)
        request->why_weaker = why_no_collation(&index->options);
    if (request->why_weaker == NULL && list_length(index->properties) == 1 &&
        linitial(index->properties) == linitial(requesting->collection->properties))
        request->why_weaker = "it is stored only as _id, whose index has no collation or filter";
}

/*
 * Embedded rows that other rows refer to, and that have an id of their own beside their parent's
 * key, stay easy to find by that id.
 */
static bool
has_own_id(const Site *site, const UConstraint *key, const List *stored)
{
    const DataType *type = list_length(stored) == 1 ? ((Property *) linitial(stored))->type : NULL;

    if (site->aggregate == NULL || type == NULL ||
        (!is_character_type(type) && type->kind != DATA_UUID))
        return false;
    for_each_item (UFeature, link, site->type->features)
    {
        if (link->owning && is_subset(key->members, link->members))
            return true;
    }
    return false;
}

static IndexRequest *
request_unique(Requesting *requesting, const Site *site, Element *source,
               const UConstraint *constraint)
{
    bool is_rule = constraint->kind == UCONSTRAINT_RULE;
    IndexRequest *request =
        add_request(requesting, source, source->name, is_rule ? PRIORITY_RULE : PRIORITY_UNIQUE);
    CollectionIndex *index = request->wanted;

    add_members(requesting, request, site, constraint);

    /* A key of which no member is stored says only that a parent has one child. */
    request->guards =
        !holds_without_index(site, constraint) && (is_rule || request->guarded != NIL);
    index->options = constraint->options;
    index->options.tested = NIL;
    for_each_item (UFeature, feature, constraint->options.tested)
    {
        Property *property = find_member_property(site->scope, feature, false);

        if (property == NULL)
            note_missing(requesting, request, feature);
        index->options.tested = lappend(index->options.tested, property);
    }
    find_weakness(requesting, request, site);
    for_each_item (UFeature, member, constraint->members)
    {
        if (request->why_looser == NULL)
            request->why_looser = why_equality_differs(member);
    }
    if (request->why_weaker == NULL)
    {
        make_unique(request, constraint->nulls_not_distinct);
        return request;
    }
    request->priority = PRIORITY_KEY;
    index->options = (IndexOptions){0};
    if (index->properties == NIL && has_own_id(site, constraint, request->guarded))
        add_field(index, linitial(request->guarded), NIL);
    return request;
}

/*
 * Only a query that names a collation can use an index that has it.  citext and nondeterministic
 * collations served plain look-ups, so those need an index without a collation too.
 */
static void
request_rule(Requesting *requesting, const Site *site, UConstraint *rule)
{
    bool is_own = has_folding(&rule->options, FOLD_OWN);
    bool has_key = is_own && is_equality_of_key(&rule->options);

    /* Such a key is itself reported as lost. */
    if (has_key && (site->copied || (site->aggregate != NULL &&
                                     enclosing_array(downcast(Property, site->scope)) != NULL)))
        return;
    if (is_own && !has_key)
    {
        UConstraint exact = *rule;

        exact.options.folding = NIL;
        exact.options.collation = NULL;
        request_unique(requesting, site, &rule->element, &exact)->guards = false;
    }

    IndexRequest *request = request_unique(requesting, site, &rule->element, rule);

    if (is_own)
        request->wanted->element.name = psprintf("%s" COLLATED_SUFFIX, rule->element.name);
    if (is_own && request->why_weaker != NULL)
        request->wanted->properties = request->wanted->descending = NIL;
}

static void
request_index(Requesting *requesting, const Site *site, UConstraint *constraint)
{
    IndexRequest *request = add_request(requesting, &constraint->element, constraint->element.name,
                                        constraint->scripted ? PRIORITY_SCRIPTED : PRIORITY_PLAIN);
    CollectionIndex *index = request->wanted;

    add_members(requesting, request, site, constraint);
    for_each_item (Property, property, index->properties)
        index->options.spatial |= is_geojson_type(property->type);
    if (constraint->options.spatial && !index->options.spatial && request->why_weaker == NULL)
    {
        const UFeature *member = linitial(constraint->members);

        request->why_weaker = psprintf("%s is not GeoJSON", member->element.name);
        request->remedy = member->many ? NULL
                                       : psprintf("CAST ATTR %s::%s TO GeoJSON",
                                                  quote_uschema_name(member->owner->element.name),
                                                  quote_uschema_name(member->element.name));
        index->properties = index->descending = NIL;
    }
    if (constraint->kind != UCONSTRAINT_UNIQUE)
        return;

    /* The script asks for MongoDB's own meaning: no two documents share a value, even in arrays. */
    for_each_item (Property, property, index->properties)
    {
        if (request->why_weaker == NULL &&
            (property->type == NULL || !is_plain_type(scalar_of(property->type))))
            request->why_weaker =
                psprintf("%s is not a plain value", field_path(&property->element));
    }
    if (request->why_weaker == NULL && site->copied)
        request->why_weaker = "its rows are stored as copies";
    request->guards = true;
    if (request->why_weaker == NULL)
    {
        request->priority = PRIORITY_UNIQUE;
        make_unique(request, false);
    }
}

/* Copies need no index if the rows' primary copy has it: they are looked up and guarded there. */
static bool
is_left_to_primary_copy(const Requesting *requesting, const Site *site, const Element *element)
{
    return site->copied && is_kept_by_primary_copy(requesting->plan->pivot, element);
}

static void
request_key(Requesting *requesting, const Site *site, UFeature *key)
{
    UConstraint as_constraint = {.kind = UCONSTRAINT_UNIQUE, .members = key->members};

    if (key->members == NIL || is_left_to_primary_copy(requesting, site, &key->element))
        return;

    IndexRequest *request = request_unique(requesting, site, &key->element, &as_constraint);

    if (!key->unindexed)
        return;
    request->wanted->properties = request->wanted->descending = NIL;
    if (request->why_weaker == NULL)
        request->why_weaker = "a script deleted its index";
}

static void
collect_requests(Requesting *requesting, const Site *site)
{
    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    if (type_key(site->type) != NULL)
        request_key(requesting, site, type_key(site->type));
    for_each_item (UConstraint, constraint, site->type->constraints)
    {
        if (constraint->kind == UCONSTRAINT_CHECK ||
            (!constraint->scripted &&
             is_left_to_primary_copy(requesting, site, &constraint->element)))
            continue;
        if (constraint->kind == UCONSTRAINT_INDEX || constraint->scripted)
            request_index(requesting, site, constraint);
        else if (constraint->kind == UCONSTRAINT_RULE)
            request_rule(requesting, site, constraint);
        else
            request_unique(requesting, site, &constraint->element, constraint);
    }
    for_each_item (TraceRow, trace, site->scope->contents)
    {
        UFeature *feature = downcast(UFeature, trace->source);
        Property *property = downcast(Property, trace->target);

        if (property->kind == PROPERTY_REFERENCE && property->many && !feature->unindexed)
            add_field(add_request(requesting, &feature->element,
                                  psprintf("%s_idx", field_path(&property->element)),
                                  PRIORITY_ARRAY)
                          ->wanted,
                      property, NIL);

        /* Rows that have a collection of their own are looked up there. */
        else if (property->kind == PROPERTY_EMBEDDED && !feature->target->root)
            collect_requests(requesting,
                             &(Site){feature->target, trace->target, feature,
                                     site->copied || (feature->path != NIL && !feature->owning)});
    }
}

List *
request_indexes(const MigrationPlan *plan, Collection *collection, const UType *type)
{
    Requesting requesting = {.plan = plan, .collection = collection};

    collect_requests(&requesting, &(Site){.type = type, .scope = &collection->element});
    return requesting.requests;
}
