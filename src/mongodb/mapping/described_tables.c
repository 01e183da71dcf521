/*
 * Adds to U-Schema what descriptions record beyond the structure of the documents: SQL types,
 * columns that have no field, keys and links.
 *
 * A description may be wrong or out of date.  If a clause names something that does not exist, the
 * clause is left out with a note, and the structure of the documents decides.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "datum/cast.h"
#include "mongodb/description/untrusted_sql.h"
#include "mongodb/mapping/entities.h"

/* Turns 'G'::public.rating into 'G', for a column whose type replaces that one. */
static char *
without_cast(char *expression, const char *type)
{
    const char *cast = psprintf("'::%s", type);
    int start = (int) strlen(expression) - (int) strlen(cast);

    return start > 0 && strcmp(expression + start, cast) == 0 ? pnstrdup(expression, start + 1)
                                                              : expression;
}

void
describe_attribute(DocumentMapping *mapping, const Entity *entity, UFeature *attribute,
                   const ColumnClause *clause, Element *source, DataType *fallback)
{
    bool replaced;
    DataType *type = described_type(clause, &replaced);
    const char *name = psprintf("column \"%s\"", attribute->element.name);

    /* SQL has no name for an ObjectId, so it is described as the text that it becomes. */
    if (type == NULL ||
        (scalar_of(fallback)->kind == DATA_OBJECT_ID && strcmp(type->sql, fallback->sql) == 0))
        type = fallback;
    if (replaced && (new_enum_of(type) == NULL || clause->base_type != NULL))
        note_entity(mapping, entity,
                    psprintf("%s becomes %s: this database has no type %s", name,
                             new_enum_of(type) ? "an enum" : type->sql, clause->type));

    attribute->value = source_recipe(source, type);
    attribute->optional = !clause->not_null;
    attribute->restriction = NULL;
    attribute->generated = clause->generated ? 's' : '\0';
    attribute->default_sql = clause->expression;
    if (replaced && clause->expression != NULL)
        attribute->default_sql =
            without_cast(clause->expression, clause->base_type ? clause->base_type : clause->type);
    attribute->identity = clause->identity;

    if (clause->collation != NULL)
        attribute->collation = described_collation(clause->collation, type);
    if (clause->collation != NULL && attribute->collation == NULL)
        note_entity(mapping, entity,
                    psprintf("%s takes the default collation: this database has no %s", name,
                             clause->collation));
}

static int
compare_name_with_table(const void *name, const void *cell)
{
    return strcmp(name, ((Entity *) lfirst((const ListCell *) cell))->type->element.name);
}

static int
compare_tables(const ListCell *first, const ListCell *second)
{
    return compare_name_with_table(((Entity *) lfirst(first))->type->element.name, second);
}

/* The described entity of that name, or NULL. */
static Entity *
find_table(const DocumentMapping *mapping, const char *name)
{
    const ListCell *found =
        mapping->tables == NIL
            ? NULL
            : bsearch(name, list_head(mapping->tables), list_length(mapping->tables),
                      sizeof(ListCell), compare_name_with_table);

    return found != NULL ? lfirst(found) : NULL;
}

List *
find_entity_columns(const Entity *entity, const List *names)
{
    List *columns = NIL;

    if (entity == NULL)
        return NIL;
    for_each_item (char, name, names)
    {
        UFeature *feature = find_element(entity->type->features, name);

        if (feature == NULL || !is_value_feature(feature) ||
            (feature == entity->id && !feature->stored))
            return NIL;
        columns = lappend(columns, feature);
    }
    return columns;
}

const ColumnClause *
fieldless_column(const Entity *entity, const char *name)
{
    for_each_item (ColumnClause, clause, entity->description->columns)
    {
        if (strcmp(clause->name, name) == 0)
            return clause;
    }
    return NULL;
}

/*
 * Adds the child's columns that have no field, and that this link fills from the parent's columns.
 * Their source is the link's own property, which cannot be read from a child's row, so a script
 * that separates them from the link is refused.
 */
static List *
add_linked_columns(DocumentMapping *mapping, Entity *child, const List *names,
                   const List *parent_columns, Element *source)
{
    ListCell *name;
    ListCell *parent_column;

    Assert(list_length(names) == list_length(parent_columns));
    for_each_item (char, wanted, names)
    {
        if (find_entity_columns(child, list_make1(wanted)) == NIL &&
            (fieldless_column(child, wanted) == NULL || is_name_taken(child->names, wanted)))
            return NIL;
    }
    forboth (name, names, parent_column, parent_columns)
    {
        if (is_name_taken(child->names, lfirst(name)))
            continue;

        UFeature *attribute = add_entity_feature(child, ELEMENT_ATTRIBUTE, lfirst(name));

        attribute->stored = false;
        describe_attribute(mapping, child, attribute, fieldless_column(child, lfirst(name)), source,
                           feature_type(lfirst(parent_column)));
        add_trace(source, &attribute->element, "R3", NULL);
    }
    return find_entity_columns(child, names);
}

static void
apply_constraint_clause(UFeature *link, const ConstraintClause *clause)
{
    link->constraint_name = clause->name;
    link->options = clause->options;
    link->enforced = clause->validated;
}

static void
note_unusable(DocumentMapping *mapping, const Entity *entity, const ConstraintClause *clause)
{
    note_entity(mapping, entity,
                psprintf("\"%s\" is left out: it names a table or a column that is not there",
                         clause->name));
}

static bool
link_to_parent(DocumentMapping *mapping, const Entity *parent, UFeature *link, Entity *child,
               const ConstraintClause *clause)
{
    List *members = find_entity_columns(parent, clause->target_columns);
    List *target_members = members == NIL || child == NULL
                               ? NIL
                               : add_linked_columns(mapping, child, clause->columns, members,
                                                    traced_from(&link->element, ELEMENT_FIELD));

    if (target_members == NIL)
    {
        note_unusable(mapping, parent, clause);
        return false;
    }
    link->target = child->type;
    link->members = members;
    link->target_members = target_members;
    apply_constraint_clause(link, clause);
    return true;
}

/* A script may have cast the items of an array to strings, or from them; the Writer casts back. */
static DataType *
item_type(const Property *array, const UFeature *id)
{
    DataType *own = array->type;
    DataType *wanted = feature_type(id);

    return own->kind != DATA_JSON && wanted->kind != DATA_JSON &&
                   (own->kind == DATA_TEXT) != (wanted->kind == DATA_TEXT)
               ? own
               : wanted;
}

/*
 * Connects an array of _ids to the described child table.  If that table is missing, the _ids stay
 * in the parent as plain values.
 */
static void
link_children(DocumentMapping *mapping, const Entity *parent, UFeature *reference)
{
    Property *property = traced_from(&reference->element, ELEMENT_FIELD);
    const Description *description = parse_description(property->description);

    Assert(description->children != NULL && description->link != NULL);

    Entity *child = find_table(mapping, description->children);

    if (link_to_parent(mapping, parent, reference, child && child->id ? child : NULL,
                       description->link))
    {
        reference->value = source_recipe(&property->element, item_type(property, child->id));
        for_each_item (UFeature, member, reference->target_members)
            reference->owning |= !member->stored;
        return;
    }
    reference->element.kind = ELEMENT_ATTRIBUTE;
    reference->value = source_recipe(&property->element,
                                     property->many ? array_type(property->type) : property->type);
    reference->path = NIL;
    reference->many = false;
}

/*
 * Parents are handled before their children, so a child can inherit a column that its parent has
 * itself inherited.
 */
void
apply_described_links(DocumentMapping *mapping)
{
    for_each_item (Entity, entity, mapping->entities)
    {
        if (entity->description->table != NULL)
            mapping->tables = lappend(mapping->tables, entity);
    }
    list_sort(mapping->tables, compare_tables);
    for_each_item (Entity, entity, mapping->entities)
    {
        if (entity->parent != NULL && entity->description->link != NULL)
            (void) link_to_parent(mapping, entity->parent, entity->aggregate, entity,
                                  entity->description->link);
    }
    for_each_item (Entity, entity, mapping->entities)
    {
        CHECK_FOR_INTERRUPTS();
        for_each_item (UFeature, feature, list_copy(entity->type->features))
        {
            if (feature->element.kind == ELEMENT_REFERENCE && feature->target == NULL)
                link_children(mapping, entity, feature);
        }
    }
}

static bool
is_in_id_text(const Entity *entity, const char *column)
{
    for_each_item (ConstraintClause, clause, entity->description->constraints)
    {
        for_each_item (char, name, clause->kind == CLAUSE_PRIMARY_KEY ? clause->columns : NIL)
        {
            if (strcmp(name, column) == 0)
                return entity->id != NULL;
        }
    }
    return false;
}

static void
restore_column_order(DocumentMapping *mapping, const Entity *entity)
{
    List *ordered = NIL;

    for_each_item (char, name, entity->description->column_order)
    {
        List *found = find_entity_columns(entity, list_make1(name));

        if (found == NIL)
            note_entity(mapping, entity,
                        psprintf("column \"%s\" is left out: %s", name,
                                 is_in_id_text(entity, name) ? "its values are in the text of _id"
                                                             : "no document holds its values"));
        ordered = list_concat_unique_ptr(ordered, found);
    }
    entity->type->features = list_concat_unique_ptr(ordered, entity->type->features);
}

static bool
add_described_reference(DocumentMapping *mapping, Entity *entity, List *members,
                        const ConstraintClause *clause)
{
    const Entity *target = find_table(mapping, clause->target);
    List *target_members = find_entity_columns(target, clause->target_columns);
    UFeature *reference = linitial(members);

    if (target_members == NIL)
        return false;
    if (list_length(members) == 1 && reference->element.kind == ELEMENT_ATTRIBUTE)
    {
        reference->element.kind = ELEMENT_REFERENCE;
        reference->held = true;
    }
    else
    {
        reference = add_entity_feature(entity, ELEMENT_REFERENCE, clause->name);
        reference->stored = false;
        reference->optional = true;
        reference->value = identity_of(target->type);
    }
    join_reference(reference, members, target->type, target_members);
    apply_constraint_clause(reference, clause);
    add_trace(entity->source, &reference->element, "R6", NULL);
    return true;
}

static bool
add_described_constraint(DocumentMapping *mapping, Entity *entity, const ConstraintClause *clause)
{
    List *members = find_entity_columns(entity, clause->columns);
    List *tested = find_entity_columns(entity, clause->index.tested);

    if ((members == NIL && clause->kind != CLAUSE_CHECK) ||
        list_length(tested) != list_length(clause->index.tested))
        return false;
    if (clause->kind == CLAUSE_FOREIGN_KEY)
        return add_described_reference(mapping, entity, members, clause);
    if (clause->kind == CLAUSE_PRIMARY_KEY && type_key(entity->type) == NULL)
    {
        /* Rows are inserted without constraints, so the engine must keep NULL out of the key. */
        for_each_item (UFeature, member, members)
            member->optional = false;
        add_entity_key(entity, members, entity->source);
        type_key(entity->type)->constraint_name = clause->name;
        return true;
    }

    UConstraint *constraint = add_constraint(entity->type,
                                             clause->kind == CLAUSE_CHECK   ? UCONSTRAINT_CHECK
                                             : clause->kind == CLAUSE_INDEX ? UCONSTRAINT_INDEX
                                             : clause->kind == CLAUSE_RULE  ? UCONSTRAINT_RULE
                                                                            : UCONSTRAINT_UNIQUE,
                                             clause->name);

    constraint->members = members;
    constraint->descending = clause->descending;
    constraint->nulls_not_distinct = clause->nulls_not_distinct;
    constraint->expression = clause->expression;
    constraint->options = clause->index;
    constraint->options.tested = tested;
    add_trace(entity->source, &constraint->element, "R9", NULL);
    return true;
}

void
apply_described_constraints(DocumentMapping *mapping)
{
    for_each_item (Entity, entity, mapping->tables)
    {
        CHECK_FOR_INTERRUPTS();
        restore_column_order(mapping, entity);
        for_each_item (ConstraintClause, clause, entity->description->constraints)
        {
            if (add_described_constraint(mapping, entity, clause))
                continue;
            if (clause->kind == CLAUSE_PRIMARY_KEY && entity->parent != NULL &&
                entity->id != NULL && !entity->id->optional && type_key(entity->type) == NULL)
                add_entity_key(entity, list_make1(entity->id), entity->source);
            note_unusable(mapping, entity, clause);
        }
    }
}
