/*
 * Maps U-Schema to a document model by the paper's rules R1 to R7, with one function for each.
 *
 * The rules read only the U-Schema model, which scripts may have changed.  A type can be embedded
 * in several places, and is mapped again for each.  Trace rows are added in the order of the
 * documents' fields.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "model/names.h"
#include "mongodb/description/writer.h"
#include "mongodb/mapping/indexes.h"
#include "mongodb/mapping/mapping.h"

#define MAX_NESTING 100

/* Needed because embedding a type twice at every level makes the model grow exponentially. */
#define MAX_COPIED_PROPERTIES 100000

/* MongoDB's 255 bytes, less the longest database name and a dot. */
#define MAX_COLLECTION_NAME 191

typedef struct Mapping
{
    const PlanOptions *options;
    ElementMap *collections; /* of each root UType */
    int64 properties_left;
} Mapping;

/* The scope of the trace rows that are being added: where a type's features are written. */
typedef struct Scope
{
    Element *element; /* a Collection or an embedded Property */
    const UType *root;
    int depth; /* of documents and arrays, as MongoDB counts it */
} Scope;

/* An element's request for a name in a namespace. */
typedef struct Claim
{
    Element *element;
    const char *name; /* as wanted, and then as given */
    int rank;         /* the lowest goes first */
} Claim;

#define LAST_RANK 3

static void map_features(Mapping *mapping, const UType *type, const Scope *scope, bool with_id);

/*
 * Columns rank before generated features.  Within each group, names that need no change go first.
 */
static Claim *
new_claim(Element *element, const char *wanted, bool generated)
{
    Claim *claim = palloc(sizeof(Claim));

    *claim = (Claim){element, wanted, 2 * generated + (strcmp(wanted, element->name) != 0)};
    return claim;
}

/* Suffixes are added last, so that a name such as a_2 goes to the element that asked for it. */
static void
assign_names(const List *claims, NameSet *names)
{
    List *conflicting = NIL;

    for (int rank = 0; rank <= LAST_RANK; rank++)
    {
        for_each_item (Claim, claim, claims)
        {
            if (claim->rank == rank && is_name_taken(names, claim->name))
                conflicting = lappend(conflicting, claim);
            else if (claim->rank == rank)
                claim->name = claim_name(names, claim->name);
        }
    }
    for_each_item (Claim, claim, conflicting)
        claim->name = claim_name(names, claim->name);
}

static void
refuse_structure(const Scope *scope, const char *problem)
{
    ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                    errmsg("documents of \"%s\" would %s", scope->root->element.name, problem),
                    errhint("Embed less: use references, or exclude some tables.")));
}

static Property *
add_traced_property(Mapping *mapping, UFeature *feature, const Scope *scope, PropertyKind kind,
                    const char *name, const char *rule)
{
    Property *property = add_property(scope->element, kind, name);

    if (--mapping->properties_left < 0)
        refuse_structure(scope, psprintf("repeat more than %d fields", MAX_COPIED_PROPERTIES));
    if (scope->depth + feature->many + (kind == PROPERTY_EMBEDDED) > MAX_NESTING)
        refuse_structure(scope, psprintf("be nested more than %d levels deep", MAX_NESTING));
    property->many = feature->many;
    property->optional = feature->optional;
    property->type = feature_type(feature);
    property->restriction = feature->restriction;
    add_trace(&feature->element, &property->element, rule, scope->element);
    return property;
}

static DocumentSchema *
r1_schema(USchema *pivot)
{
    DocumentSchema *schema = new_element(DocumentSchema, ELEMENT_SCHEMA, pivot->element.name);

    add_trace(&pivot->element, &schema->element, "R1", NULL);
    return schema;
}

static Collection *
add_collection(DocumentSchema *schema, UType *type, const char *name, const char *rule)
{
    Collection *collection = new_element(Collection, ELEMENT_CONTAINER, name);

    schema->collections = lappend(schema->collections, collection);
    add_trace(&type->element, &collection->element, rule, &schema->element);
    return collection;
}

static Collection *
r2_root_entity(DocumentSchema *schema, UType *entity, const char *name)
{
    return add_collection(schema, entity, name, "R2");
}

static void
r3_attribute(Mapping *mapping, UFeature *attribute, const Scope *scope, const char *name)
{
    add_traced_property(mapping, attribute, scope, PROPERTY_FIELD, name, "R3");
}

static void
r4_key(Mapping *mapping, UFeature *key, const Scope *scope, const char *name)
{
    Property *id = add_traced_property(mapping, key, scope, PROPERTY_ID, name, "R4");
    const UFeature *member = list_length(key->members) == 1 ? linitial(key->members) : NULL;

    /* Without a field of its own, the value can be checked only here. */
    if (member != NULL && !member->stored && is_identity_type(feature_type(member)))
        id->restriction = member->restriction;
}

static void
r5_reference(Mapping *mapping, UFeature *reference, const Scope *scope, const char *name)
{
    add_traced_property(mapping, reference, scope, PROPERTY_REFERENCE, name, "R5")->target =
        mapped(mapping->collections, reference->target);
}

/* The property is what the item would be, with the aggregate's multiplicity. */
static void
r6_unwrapped_aggregate(Mapping *mapping, UFeature *aggregate, const Scope *scope, const char *name)
{
    UFeature *item = aggregate->target->item;
    bool refers = item->element.kind == ELEMENT_REFERENCE;
    Property *property = add_traced_property(
        mapping, aggregate, scope, refers ? PROPERTY_REFERENCE : PROPERTY_FIELD, name, "R6");

    property->optional |= item->optional && !aggregate->many;
    property->restriction = item->restriction;
    property->target = refers ? mapped(mapping->collections, item->target) : NULL;
    add_trace(&item->element, &property->element, "R6", NULL);
}

static void
r6_aggregate(Mapping *mapping, UFeature *aggregate, const Scope *scope, const char *name)
{
    Property *property =
        add_traced_property(mapping, aggregate, scope, PROPERTY_EMBEDDED, name, "R6");
    Scope inner = {&property->element, scope->root, scope->depth + aggregate->many + 1};

    add_trace(&aggregate->target->element, &property->element, "R6", NULL);
    map_features(mapping, aggregate->target, &inner, aggregate->keeps_id);
}

/* The relationship's references to its ends are mapped like any other features. */
static Collection *
r7_relationship(DocumentSchema *schema, UType *relationship, const char *name)
{
    return add_collection(schema, relationship, name, "R7");
}

static void
map_features(Mapping *mapping, const UType *type, const Scope *scope, bool with_id)
{
    UFeature *key = with_id ? type_key(type) : NULL;
    NameSet *names = new_name_set(0);
    List *claims = NIL;

    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    if (key != NULL)
        r4_key(mapping, key, scope, claim_name(names, "_id"));
    for_each_item (UFeature, feature, type->features)
    {
        Element *element = &feature->element;

        if (feature->stored && element->kind != ELEMENT_KEY)
            claims = lappend(
                claims,
                new_claim(element, stored_field_name(element->name, mapping->options->camel_case),
                          element->kind != ELEMENT_ATTRIBUTE && !feature->held));
    }
    assign_names(claims, names);
    for_each_item (Claim, claim, claims)
    {
        UFeature *feature = downcast(UFeature, claim->element);

        if (feature->element.kind == ELEMENT_ATTRIBUTE)
            r3_attribute(mapping, feature, scope, claim->name);
        else if (feature->element.kind == ELEMENT_REFERENCE)
            r5_reference(mapping, feature, scope, claim->name);
        else if (is_unwrapped(feature))
            r6_unwrapped_aggregate(mapping, feature, scope, claim->name);
        else
            r6_aggregate(mapping, feature, scope, claim->name);
    }
}

/* Every collection is made before any property, so that references find their targets. */
static DocumentSchema *
map_schema(const MigrationPlan *plan, List **findings)
{
    DocumentSchema *schema = r1_schema(plan->pivot);
    Mapping mapping = {&plan->options, new_element_map(), MAX_COPIED_PROPERTIES};
    List *claims = NIL;

    for_each_item (UType, type, plan->pivot->types)
    {
        mapping.properties_left += list_length(type->features);
        if (type->root)
            claims = lappend(claims, new_claim(&type->element,
                                               stored_collection_name(type->element.name), false));
    }
    assign_names(claims, new_name_set(MAX_COLLECTION_NAME));
    for_each_item (Claim, claim, claims)
    {
        UType *type = downcast(UType, claim->element);

        map_element(mapping.collections, type,
                    type->element.kind == ELEMENT_RELATIONSHIP
                        ? r7_relationship(schema, type, claim->name)
                        : r2_root_entity(schema, type, claim->name));
    }
    for_each_item (TraceRow, trace, schema->element.contents)
    {
        Scope scope = {trace->target, downcast(UType, trace->source), 1};

        map_features(&mapping, scope.root, &scope, true);
        add_indexes(plan, downcast(Collection, trace->target), scope.root, findings);
    }
    return schema;
}

void
map_uschema_to_document(MigrationPlan *plan)
{
    List *findings = NIL;

    plan->target.schema = &map_schema(plan, &findings)->element;
    describe_documents(plan);
}

/* A plan stores its indexes but not why others are missing, so this maps a temporary model. */
List *
index_findings(const MigrationPlan *plan)
{
    List *findings = NIL;

    map_schema(plan, &findings);
    return findings;
}

List *
root_indexes(const MigrationPlan *plan, UType *root)
{
    Collection *collection = new_element(Collection, ELEMENT_CONTAINER, root->element.name);
    Mapping mapping = {&plan->options, new_element_map(), MAX_COPIED_PROPERTIES};

    for_each_item (UType, type, plan->pivot->types)
        mapping.properties_left += list_length(type->features);
    map_features(&mapping, root, &(Scope){&collection->element, root, 1}, true);
    return plan_indexes(plan, collection, root);
}
