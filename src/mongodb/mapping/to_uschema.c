/*
 * Maps a document model to U-Schema, with one function for each rule.
 *
 * The rules follow only the structure of the documents, so they work for any database.  For a
 * database that this extension migrated, described_tables.c then adds what the descriptions in the
 * validators record.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "model/finding.h"
#include "mongodb/mapping/entities.h"
#include "mongodb/mapping/mapping.h"

static void map_properties(DocumentMapping *mapping, Entity *entity, const List *properties);

UFeature *
add_entity_feature(Entity *entity, ElementKind kind, const char *name)
{
    return add_feature(entity->type, kind, claim_name(entity->names, name));
}

void
note_entity(DocumentMapping *mapping, const Entity *entity, const char *message)
{
    const Entity *root = entity;

    while (root->parent != NULL)
        root = root->parent;
    add_finding(&mapping->plan->findings, SEVERITY_NOTE, root->source->name,
                entity->type->element.name,
                psprintf("in \"%s\", %s", entity->type->element.name, message), NULL);
}

static List *
path_into(Property *property)
{
    return list_make1(new_step(source_rows(&property->element), NIL, NIL, !property->many));
}

static Entity *
add_entity(DocumentMapping *mapping, Element *source, Description *description, const char *name)
{
    Entity *entity = palloc0(sizeof(Entity));

    if (description->table != NULL && !is_name_taken(mapping->type_names, description->table))
        name = description->table;
    entity->source = source;
    entity->description = description;
    entity->names = new_name_set(0);
    entity->type = add_type(mapping->plan->pivot, ELEMENT_ENTITY,
                            claim_name(mapping->type_names, name), source_rows(source));
    mapping->entities = lappend(mapping->entities, entity);
    return entity;
}

static USchema *
r1_schema(DocumentSchema *source)
{
    USchema *schema = new_element(USchema, ELEMENT_USCHEMA, source->element.name);

    add_trace(&source->element, &schema->element, "R1", NULL);
    return schema;
}

static void
r2_collection(DocumentMapping *mapping, Collection *collection, Description *description)
{
    Entity *entity =
        add_entity(mapping, &collection->element, description, collection->element.name);

    entity->type->root = true;
    add_trace(&collection->element, &entity->type->element, "R2", NULL);
    map_element(mapping->mapped_to, collection, entity);
}

/* A field that was added in MongoDB must not be mistaken for a column that a link fills. */
static const char *
undescribed_name(DocumentMapping *mapping, const Entity *entity, const char *name)
{
    if (fieldless_column(entity, name) == NULL)
        return name;
    note_entity(mapping, entity,
                psprintf("field \"%s\" gets a separate column: the column with that name is filled "
                         "from the parent",
                         name));
    return psprintf("%s_2", name);
}

static UFeature *
r3_field(DocumentMapping *mapping, Entity *entity, Property *property, const ColumnClause *clause)
{
    UFeature *attribute = add_entity_feature(
        entity, ELEMENT_ATTRIBUTE,
        clause ? clause->name : undescribed_name(mapping, entity, property->element.name));

    attribute->value = source_recipe(&property->element, property->type);
    attribute->optional = property->optional;
    attribute->restriction = property->restriction;
    if (clause != NULL)
        describe_attribute(mapping, entity, attribute, clause, &property->element, property->type);
    add_trace(&property->element, &attribute->element, "R3", NULL);
    map_element(mapping->mapped_to, property, attribute);
    return attribute;
}

void
add_entity_key(Entity *entity, List *members, Element *source)
{
    UFeature *key = add_entity_feature(entity, ELEMENT_KEY, "$key");

    key->members = members;
    add_trace(source, &key->element, "R4", NULL);
}

/* An _id that is a document of plain values is a key of several attributes. */
static void
r4_compound_id(DocumentMapping *mapping, Entity *entity, Property *id)
{
    List *members = NIL;

    for_each_item (Property, part, id->properties)
    {
        UFeature *attribute = r3_field(mapping, entity, part, NULL);

        attribute->value = lookup_recipe(path_into(id), attribute->value);
        members = lappend(members, attribute);
    }
    add_entity_key(entity, members, &id->element);
}

/*
 * The _id of a migrated row only repeats its key and is not stored, but arrays of references still
 * join on it.
 */
static void
r4_id(DocumentMapping *mapping, Entity *entity, Property *id)
{
    const Description *description = parse_description(id->description);
    bool migrated = entity->description->table != NULL;

    entity->id = r3_field(mapping, entity, id, migrated ? described_column(description) : NULL);
    entity->id->stored = !migrated || !description->derived;
    if (!migrated && !id->optional)
        add_entity_key(entity, list_make1(entity->id), &id->element);
}

/*
 * Adds a key for a migrated table without a primary key, or for a file whose documents lack _ids.
 */
static void
r4_missing_key(Entity *entity)
{
    UFeature *key = entity->id != NULL && !entity->id->optional ? entity->id : NULL;
    bool needs_key = has_link_without_members(entity->type);

    if (needs_key && key == NULL)
    {
        key = add_entity_feature(entity, ELEMENT_ATTRIBUTE, "row_id");
        key->value = row_id_recipe();
        add_trace(entity->source, &key->element, "R4", NULL);
    }
    if (needs_key)
        key->stored = true;
    add_entity_key(entity, key != NULL && key->stored ? list_make1(key) : NIL, entity->source);
}

/*
 * The aggregate is not `owning`, because its instances would then be counted and rejected
 * separately.  A document is imported or rejected as a whole.
 */
static void
r5_embedded(DocumentMapping *mapping, Entity *parent, Property *property, Description *description)
{
    UFeature *aggregate = add_entity_feature(parent, ELEMENT_AGGREGATE, property->element.name);
    Entity *child =
        add_entity(mapping, &property->element, description,
                   psprintf("%s_%s", parent->type->element.name, property->element.name));

    child->parent = parent;
    child->aggregate = aggregate;
    aggregate->target = child->type;
    aggregate->path = path_into(property);
    aggregate->many = property->many;
    aggregate->optional = property->optional || property->many;
    add_trace(&property->element, &child->type->element, "R5", NULL);
    add_trace(&property->element, &aggregate->element, "R5", NULL);
    if (description->item != NULL && property->kind == PROPERTY_REFERENCE)
        (void) r3_field(mapping, child, property, description->item);
    map_properties(mapping, child, property->properties);
}

static void
r6_reference(DocumentMapping *mapping, Property *property)
{
    UFeature *reference = mapped(mapping->mapped_to, property);
    const Entity *target = mapped(mapping->mapped_to, property->target);

    reference->element.kind = ELEMENT_REFERENCE;
    reference->held = true;
    reference->enforced = !property->dangling;
    join_reference(reference, list_make1(reference), target->type, list_make1(target->id));
    ((TraceRow *) linitial(reference->element.origins))->rule = "R6";
}

/* If no target is shared or missing, the array is `owning`: it gives each target its one parent. */
static void
r7_references(DocumentMapping *mapping, Entity *entity, Property *property)
{
    UFeature *reference = add_entity_feature(entity, ELEMENT_REFERENCE, property->element.name);

    reference->value = source_recipe(&property->element, property->type);
    reference->path = path_into(property);
    reference->many = property->many;
    reference->optional = true;
    reference->owning = property->exclusive && !property->dangling;
    reference->enforced = !property->dangling;
    if (property->target != NULL)
        reference->target = ((Entity *) mapped(mapping->mapped_to, property->target))->type;
    add_trace(&property->element, &reference->element, "R7", NULL);
    map_element(mapping->mapped_to, property, reference);
}

static bool
is_keyed_by(const UFeature *reference, const List *key)
{
    return reference->element.kind == ELEMENT_REFERENCE &&
           (reference->held || !reference->stored) && is_subset(reference->members, key);
}

/* A type whose key contains at least two references is a relationship. */
static void
r8_relationship(const Entity *entity)
{
    List *keys = list_make1(type_key(entity->type)->members);

    /* In a collection without a description, such a key may also appear as a unique index. */
    for_each_item (UConstraint, constraint, entity->type->constraints)
    {
        if (constraint->kind == UCONSTRAINT_UNIQUE && entity->description->table == NULL)
            keys = lappend(keys, constraint->members);
    }
    for_each_item (List, key, keys)
    {
        int ends = 0;

        for_each_item (UFeature, feature, entity->type->features)
            ends += is_keyed_by(feature, key);
        if (ends > 1 && entity->type->element.kind != ELEMENT_RELATIONSHIP)
        {
            entity->type->element.kind = ELEMENT_RELATIONSHIP;
            add_trace(entity->source, &entity->type->element, "R8", NULL);
        }
    }
}

/*
 * Whether the key or a constraint of the type has exactly these members, and is as strict as the
 * index.
 */
static bool
is_covered(const UType *type, const List *members, const CollectionIndex *index)
{
    List *lists = type_key(type) ? list_make1(type_key(type)->members) : NIL;

    for_each_item (UConstraint, constraint, type->constraints)
    {
        if (!index->unique || constraint->kind == UCONSTRAINT_UNIQUE ||
            (constraint->kind == UCONSTRAINT_RULE &&
             is_index_of_rule(index->element.name, &constraint->element)))
            lists = lappend(lists, constraint->members);
    }
    for_each_item (List, list, lists)
    {
        if (list_length(list) == list_length(members) && is_subset(members, list))
            return true;
    }
    return false;
}

/* The features of one type that an index covers, or NIL if a b-tree of one table cannot. */
static List *
indexed_features(DocumentMapping *mapping, const CollectionIndex *index)
{
    List *members = mapped_list(mapping->mapped_to, index->properties);

    for_each_item (UFeature, member, members)
    {
        if (member == NULL || !member->stored || !is_value_feature(member) ||
            member->owner != downcast(UFeature, linitial(members))->owner ||
            feature_type(member)->kind == DATA_ARRAY || feature_type(member)->kind == DATA_JSON)
            return NIL;
    }
    return members;
}

/*
 * A described table lists its own indexes, so for it only those added in MongoDB are mapped here.
 */
static void
r9_index(DocumentMapping *mapping, const Entity *entity, CollectionIndex *index)
{
    List *members = indexed_features(mapping, index);
    UType *owner = members == NIL ? NULL : downcast(UFeature, linitial(members))->owner;
    bool described = entity->description->table != NULL;

    if (owner == NULL && !described)
        note_entity(mapping, entity,
                    psprintf("index \"%s\" is left out: its fields are not plain columns of one "
                             "table",
                             index->element.name));
    if (owner == NULL ||
        (described && (owner != entity->type || is_covered(owner, members, index))))
        return;

    /* MongoDB lets one document repeat a value in its own array. */
    bool unique = index->unique && enclosing_array(linitial(index->properties)) == NULL;
    UConstraint *constraint =
        add_constraint(owner, unique ? UCONSTRAINT_UNIQUE : UCONSTRAINT_INDEX,
                       psprintf("%s_%s_%s", owner->element.name, join_names(members, "_"),
                                unique ? "key" : "idx"));

    constraint->members = members;
    constraint->descending = index->descending;

    /* Unless an index is sparse, MongoDB lets only one document lack the value. */
    for_each_item (UFeature, member, unique && index->dense ? members : NIL)
        constraint->nulls_not_distinct |= member->optional;
    add_trace(&index->element, &constraint->element, "R9", NULL);
}

static void
map_field(DocumentMapping *mapping, Entity *entity, Property *property)
{
    const Description *description = parse_description(property->description);
    UFeature *attribute = r3_field(mapping, entity, property, described_column(description));

    if (entity->description->table != NULL && strcmp(property->element.name, "_id") == 0)
        entity->id = attribute;
    if (description->refers_to != NULL && property->type->kind == DATA_ARRAY)
        note_entity(mapping, entity,
                    psprintf("column \"%s\" is an array of ids of \"%s\", and has no foreign key",
                             attribute->element.name, description->refers_to));
}

/* A field repeats nothing if one of the columns that it was derived from is not there. */
static void
map_unrepeated_fields(DocumentMapping *mapping, Entity *entity)
{
    for_each_item (Property, property, entity->repeating)
    {
        const List *columns = parse_description(property->description)->derived_from;

        if (columns != NIL && find_entity_columns(entity, columns) == NIL)
            map_field(mapping, entity, property);
    }
}

/* Maps the columns before the links, so that the column wins if both want the same name. */
static void
map_properties(DocumentMapping *mapping, Entity *entity, const List *properties)
{
    List *links = NIL;
    Property *id = NULL;

    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    for_each_item (Property, property, properties)
    {
        const Description *description = parse_description(property->description);
        bool is_id = entity->parent == NULL && strcmp(property->element.name, "_id") == 0;

        if (is_id && property->kind == PROPERTY_EMBEDDED)
            r4_compound_id(mapping, entity, property);
        else if (is_id && entity->description->table == NULL)
            r4_id(mapping, entity, property);
        else if (is_id)
            id = property;
        else if (property->kind == PROPERTY_EMBEDDED || property->many || description->children ||
                 description->item)
            links = lappend(links, property);
        else if (description->derived && entity->description->table != NULL)
            entity->repeating = lappend(entity->repeating, property);
        else
            map_field(mapping, entity, property);
    }
    if (id != NULL)
        r4_id(mapping, entity, id);
    for_each_item (Property, property, links)
    {
        Description *description = parse_description(property->description);

        if (property->kind == PROPERTY_EMBEDDED || description->item != NULL)
            r5_embedded(mapping, entity, property, description);
        else
            r7_references(mapping, entity, property);
    }
}

/*
 * A copy of a collection has the same validator, so both describe the same table.  The caller first
 * maps the collections that are named like their table (`namesakes`), so that those keep the name.
 */
static void
map_collections(DocumentMapping *mapping, const List *collections, bool namesakes)
{
    for_each_item (Collection, collection, collections)
    {
        Description *description = parse_description(collection->description);
        const char *table = description->table ? description->table : collection->element.name;

        if ((strcmp(table, collection->element.name) == 0) == namesakes)
            r2_collection(mapping, collection, description);
    }
}

static void
map_references(DocumentMapping *mapping, const List *properties)
{
    check_stack_depth();
    for_each_item (Property, property, properties)
    {
        if (property->target != NULL && !property->many &&
            mapped(mapping->mapped_to, property) != NULL)
            r6_reference(mapping, property);
        map_references(mapping, property->properties);
    }
}

void
map_document_to_uschema(MigrationPlan *plan)
{
    const List *collections = document_schema(plan)->collections;
    DocumentMapping mapping = {
        .plan = plan, .type_names = new_name_set(0), .mapped_to = new_element_map()};

    plan->pivot = r1_schema(document_schema(plan));
    map_collections(&mapping, collections, true);
    map_collections(&mapping, collections, false);
    for_each_item (Collection, collection, collections)
        map_properties(&mapping, mapped(mapping.mapped_to, collection), collection->properties);
    for_each_item (Collection, collection, collections)
        map_references(&mapping, collection->properties);
    apply_described_links(&mapping);
    for_each_item (Entity, entity, mapping.tables)
        map_unrepeated_fields(&mapping, entity);
    apply_described_constraints(&mapping);
    for_each_item (Collection, collection, collections)
    {
        Entity *entity = mapped(mapping.mapped_to, collection);

        if (type_key(entity->type) == NULL)
            r4_missing_key(entity);
        for_each_item (CollectionIndex, index, collection->indexes)
            r9_index(&mapping, entity, index);
        r8_relationship(entity);
    }
}
