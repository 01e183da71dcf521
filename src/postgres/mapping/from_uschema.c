/*
 * Maps U-Schema to a relational model, with one function for each rule.
 *
 * The Writer finds out from the trace rows how rows are connected.  A foreign key that is traced
 * from an aggregate or from an array of references takes its values from the parent's row.  A
 * column that is traced from the same link, and is not in that key, holds the position in the
 * array.  Apart from those of plain values, the trace rows that have a scope are:
 *
 *   from                      to
 *   an aggregate              the child's Table
 *   an array of references    the Column of an associative table, or the child's ForeignKey
 *   the attribute of an _id   a ForeignKey of its own table, if parents' arrays list that _id
 *
 * In every scope the values come first, so that a row's key is known before its children are read.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "nodes/parsenodes.h"
#include "utils/builtins.h"

#include "postgres/mapping/mapping.h"
#include "postgres/mapping/places.h"
#include "postgres/mapping/sequence_calls.h"

static void map_aggregates(TableMapping *mapping, Place *place);

static __attribute__((noreturn)) void
refuse_link(const UFeature *link, const char *problem, const char *hint)
{
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("\"%s::%s\" cannot be stored in tables: %s", link->owner->element.name,
                   link->element.name, problem),
            errhint("%s", hint));
}

static RelationalSchema *
r1_schema(USchema *source)
{
    RelationalSchema *schema = new_element(RelationalSchema, ELEMENT_SCHEMA, source->element.name);

    add_trace(&source->element, &schema->element, "R1", NULL);
    return schema;
}

/* A relationship needs no rule of its own: its references and its key make it associative. */
static void
r2_root(TableMapping *mapping, UType *type)
{
    add_trace(&type->element, &add_place(mapping, type, type->element.name)->table->element,
              type->element.kind == ELEMENT_RELATIONSHIP ? "R8" : "R2",
              &relational_schema(mapping->plan)->element);
}

static void
r3_attribute(TableMapping *mapping, Place *place, UFeature *attribute)
{
    if (attribute->many)
        refuse_link(attribute, "a column holds one value", "Leave its cardinality as it was.");

    Column *column = add_column(mapping, place, attribute->element.name, feature_type(attribute));

    /* The properties of the source field do not apply to a cast of it. */
    if (attribute->value->kind != RECIPE_CAST)
    {
        column->collation = attribute->collation;
        column->identity = attribute->identity;
        column->generated = attribute->generated;
        column->restriction = attribute->restriction;
        column->default_sql = attribute->default_sql;
    }
    column->not_null = !attribute->optional;
    add_trace(&attribute->element, &column->element, "R3",
              attribute->stored ? &place->table->element : NULL);
}

static void
r4_keys(TableMapping *mapping, const Place *place)
{
    UFeature *key = type_key(place->type);
    List *columns = key == NULL ? NIL : columns_of(place->table, key->members);

    if (columns != NIL)
        add_trace(
            &key->element,
            &add_table_key(mapping, place->table, key->constraint_name, columns, true)->element,
            "R4", NULL);
    else if (key != NULL && key->members != NIL && place->type->root &&
             mapping->plan->scripts != NIL)
        ereport(WARNING, errcode(ERRCODE_WARNING),
                errmsg("table \"%s\" has no primary key: not all of (%s) is imported into it",
                       place->table->element.name, join_names(key->members, ", ")),
                errdetail("A table has no _id beside its columns, so a row cannot be traced to the "
                          "document that it came from."),
                errhint("Keep the key's attributes, and list them in an EXTRACT or a SPLIT."));
    for_each_item (UConstraint, constraint, place->type->constraints)
    {
        columns = columns_of(place->table, constraint->members);
        if (constraint->kind != UCONSTRAINT_UNIQUE || columns == NIL)
            continue;

        TableKey *unique =
            add_table_key(mapping, place->table, constraint->element.name, columns, false);

        unique->nulls_not_distinct = constraint->nulls_not_distinct;
        add_trace(&constraint->element, &unique->element, "R4", NULL);
    }
}

static void
map_columns(TableMapping *mapping, Place *place)
{
    CHECK_FOR_INTERRUPTS();
    for_each_item (UFeature, feature, place->type->features)
    {
        if (is_value_feature(feature) && (feature->stored || mapped(mapping->filled, feature)))
            r3_attribute(mapping, place, feature);
    }
    r4_keys(mapping, place);
}

/*
 * Adds the foreign key of a link that has columns at both ends.  Returns NULL for any other link.
 */
static ForeignKey *
add_existing_parent_key(const Place *parent, const Place *child, UFeature *link, const char *rule)
{
    List *columns = columns_of(child->table, link->target_members);
    List *parent_columns = columns_of(parent->table, link->members);

    if (columns == NIL || list_length(columns) != list_length(parent_columns))
        return NULL;

    ForeignKey *key = add_foreign_key(child->table, columns, parent->table, parent_columns, link);

    add_trace(&link->element, &key->element, rule, NULL);
    return key;
}

static Column *
add_position(TableMapping *mapping, Place *child, UFeature *link, bool weak, const char *rule)
{
    Column *column = add_own_column(mapping, child,
                                    weak ? "position" : psprintf("%s_position", link->element.name),
                                    builtin_type(DATA_INTEGER), weak);

    add_trace(&link->element, &column->element, rule, NULL);
    return column;
}

/* Gives the child a primary key: the foreign key to its parent, and its position in an array. */
static void
add_weak_key(TableMapping *mapping, Place *child, const ForeignKey *parent_key, UFeature *link,
             const char *rule)
{
    const TableKey *own = child->table->primary_key;
    List *columns = list_copy(parent_key->columns);

    if (link->many)
        columns = lappend(columns, add_position(mapping, child, link, true, rule));
    if (own == NULL || !own->primary)
        add_trace(&link->element,
                  &add_table_key(mapping, child->table, NULL, columns, true)->element, rule, NULL);
}

/*
 * Gives the child a foreign key to its parent, with new columns, and a column for its position in
 * an array.  A `weak` child is identified by these columns, and is deleted with its parent.
 */
static ForeignKey *
add_parent_key(TableMapping *mapping, const Place *parent, Place *child, UFeature *link, bool weak,
               const char *rule)
{
    if (parent->table->primary_key == NULL)
        refuse_link(link, psprintf("\"%s\" has no key to refer to", parent->table->element.name),
                    "Give it one with PROMOTE ATTR.");

    List *columns = add_key_columns(mapping, child, parent->table, weak);
    ForeignKey *key = add_foreign_key(child->table, columns, parent->table,
                                      parent->table->primary_key->columns, link);

    key->validated = true;
    for_each_item (Column, column, columns)
        add_trace(&link->element, &column->element, rule, NULL);
    add_trace(&link->element, &key->element, rule, NULL);
    if (weak)
    {
        key->options.on_delete = key->options.on_update = FKCONSTR_ACTION_CASCADE;
        add_weak_key(mapping, child, key, link, rule);
    }
    else if (link->many)
        (void) add_position(mapping, child, link, false, rule);
    return key;
}

static void
r5_aggregate(TableMapping *mapping, const Place *parent, UFeature *aggregate)
{
    const char *rule = aggregate->many ? "R5.1" : "R5.2";
    const char *name = aggregate->target->element.name;

    /* NEST names its type after the aggregate alone, which is too vague for a table. */
    if (aggregate->path == NIL && pg_strcasecmp(name, aggregate->element.name) == 0)
        name = psprintf("%s_%s", parent->table->element.name, aggregate->element.name);

    Place *child = add_place(mapping, aggregate->target, name);

    map_columns(mapping, child);

    const ForeignKey *parent_key = add_existing_parent_key(parent, child, aggregate, rule);

    if (parent_key == NULL)
        (void) add_parent_key(mapping, parent, child, aggregate, true, rule);
    else if (child->table->primary_key == NULL && has_link_without_members(child->type))
        add_weak_key(mapping, child, parent_key, aggregate, rule);
    add_trace(&aggregate->element, &child->table->element, rule, &parent->table->element);
    map_aggregates(mapping, child);
}

static void
map_aggregates(TableMapping *mapping, Place *place)
{
    check_stack_depth();
    for_each_item (UFeature, feature, place->type->features)
    {
        if (feature->element.kind == ELEMENT_AGGREGATE && feature->stored)
            r5_aggregate(mapping, place, feature);
    }
}

static void
r6_reference(TableMapping *mapping, const Place *place, const Place *target, UFeature *reference)
{
    List *columns = columns_of(place->table, reference->members);
    List *target_columns = columns_of(target->table, reference->target_members);
    ForeignKey *key = NULL;

    if (columns != NIL && is_unique_key(target->table, target_columns))
        key = add_foreign_key(place->table, columns, target->table, target_columns, reference);
    else if (target_columns != NIL && is_unique_key(place->table, columns))
        key = add_foreign_key(target->table, target_columns, place->table, columns, reference);

    if (key != NULL)
        add_trace(&reference->element, &key->element, "R6", NULL);
    else if (has_constraint(reference) || reference->held)
        report_table(mapping, SEVERITY_NOTE, place->table,
                     psprintf("\"%s\" gets no foreign key: it refers to no key of \"%s\"",
                              reference->element.name, target->table->element.name));
    else
        refuse_link(reference, "neither of its ends is a key",
                    "Join on the _id of one side, or on a field with a unique index.");
}

/* The attribute of the reference's target that holds the _ids which the reference lists. */
static UFeature *
id_attribute(const UFeature *reference)
{
    for_each_item (UFeature, feature, reference->target->features)
    {
        const Element *origin = is_value_feature(feature) ? recipe_origin(feature->value) : NULL;

        if (field_facts(origin).is_id)
            return feature;
    }
    refuse_link(reference, psprintf("\"%s\" has lost its _id", reference->target->element.name),
                "Keep that attribute, or delete the reference first.");
    return NULL;
}

static void
r7_1_children(TableMapping *mapping, const Place *parent, Place *child, UFeature *reference)
{
    ForeignKey *key = add_existing_parent_key(parent, child, reference, "R7.1");
    Element *scope = &child->table->element;

    /* If the children store the foreign key themselves, the array only repeats it. */
    if (key != NULL && !reference->owning)
        return;
    if (key == NULL)
        key = add_parent_key(mapping, parent, child, reference, false, "R7.1");
    add_trace(&reference->element, &key->element, "R7.1", &parent->table->element);
    if (scope->contents == NIL ||
        ((TraceRow *) linitial(scope->contents))->target->kind != ELEMENT_DECLARED_REFERENCE)
    {
        TraceRow *id = add_trace(&id_attribute(reference)->element, &key->element, "R7.1", scope);

        scope->contents = lcons(id, list_delete_last(scope->contents));
    }
}

static void
r7_2_shared_children(TableMapping *mapping, const Place *parent, const Place *target,
                     UFeature *reference)
{
    Place *junction = add_place(
        mapping, NULL, psprintf("%s_%s", parent->table->element.name, reference->element.name));
    List *id = columns_of(target->table, list_make1(id_attribute(reference)));

    add_trace(&reference->element, &junction->table->element, "R7.2", NULL);
    (void) add_parent_key(mapping, parent, junction, reference, true, "R7.2");

    const char *name = target == parent ? reference->element.name : target->table->element.name;
    Column *item = add_column(mapping, junction, psprintf("%s_id", name), feature_type(reference));

    item->not_null = true;
    add_trace(&reference->element, &item->element, "R7.2", &parent->table->element);
    if (is_unique_key(target->table, id))
        add_trace(&target->type->element,
                  &add_foreign_key(junction->table, list_make1(item), target->table, id, reference)
                       ->element,
                  "R7.2", NULL);
}

static void
map_reference(TableMapping *mapping, Place *place, UFeature *reference)
{
    Place *target = mapped(mapping->primary_places, reference->target);
    bool joins = reference->path == NIL || ((Step *) llast(reference->path))->from != NIL;

    if (target == NULL || reference->featured_by != NULL)
        return;
    if (joins)
        r6_reference(mapping, place, target, reference);
    else if (reference->owning || reference->target_members != NIL)
        r7_1_children(mapping, place, target, reference);
    else
        r7_2_shared_children(mapping, place, target, reference);
}

static void
add_check(TableMapping *mapping, Table *table, Element *source, const char *name, char *expression)
{
    if (!is_harmless(expression, table, NULL))
    {
        report_table(
            mapping, SEVERITY_NOTE, table,
            psprintf(
                "check \"%s\" is left out: %s is not known to be valid and safe in this database",
                name, expression));
        return;
    }

    TableCheck *check = new_element(TableCheck, ELEMENT_CHECK, constraint_name(table, name));

    check->table = table;
    check->expression = expression;
    table->checks = lappend(table->checks, check);
    add_trace(source, &check->element, "R9", NULL);
}

static char *
restriction_sql(const Column *column)
{
    const Restriction *restriction = column->restriction;
    const char *name = quote_identifier(column->element.name);
    const char *separator = " IN (";
    StringInfo sql = makeStringInfo();

    if (restriction->minimum != NULL)
        appendStringInfo(sql, " AND %s %s %s", name,
                         restriction->minimum_excluded ? ">" : ">=", restriction->minimum);
    if (restriction->maximum != NULL)
        appendStringInfo(sql, " AND %s %s %s", name,
                         restriction->maximum_excluded ? "<" : "<=", restriction->maximum);
    if (restriction->allowed != NIL)
        appendStringInfo(sql, " AND %s", name);
    for_each_item (char, value, restriction->allowed)
    {
        appendStringInfo(sql, "%s%s", separator, quote_literal_cstr(value));
        separator = ", ";
    }
    return psprintf("%s%s", sql->data + strlen(" AND "), restriction->allowed != NIL ? ")" : "");
}

/* A call of one of the column's own sequences is as harmless as any other bigint. */
static bool
has_harmless_default(const Column *column)
{
    const char *expression = column->default_sql;
    List *stand_ins = NIL;

    for (int i = 0; i < list_length(column->sequences); i++)
        stand_ins = lappend(stand_ins, "NULL::bigint");
    if (stand_ins != NIL)
        expression = replace_sequence_calls(column, stand_ins);
    return expression != NULL && is_harmless(expression, column->table, column);
}

static void
drop_default(TableMapping *mapping, Column *column)
{

    /* Losing a sequence deserves a warning, because new rows can no longer be numbered. */
    report_table(
        mapping, strstr(column->default_sql, "nextval(") ? SEVERITY_WARNING : SEVERITY_NOTE,
        column->table,
        psprintf(
            "column \"%s\" loses its %s: %s is not known to be valid and safe in this database",
            column->element.name, column->generated ? "generation" : "default",
            column->default_sql));
    for_each_item (Sequence, sequence, column->sequences)
        sequence->columns = list_delete_ptr(sequence->columns, column);
    column->sequences = NIL;
    column->default_sql = NULL;
    column->generated = '\0';
}

static void
r9_column_rules(TableMapping *mapping, Column *column)
{
    Table *table = column->table;

    if (column->default_sql != NULL && !has_harmless_default(column))
        drop_default(mapping, column);
    if (column->restriction != NULL)
        add_check(mapping, table, ((TraceRow *) linitial(column->element.origins))->source,
                  psprintf("%s_%s_check", table->element.name, column->element.name),
                  restriction_sql(column));
}

static void
r9_constraint(TableMapping *mapping, Table *table, UConstraint *constraint)
{
    List *columns = columns_of(table, constraint->members);
    List *tested = columns_of(table, constraint->options.tested);

    if (constraint->kind == UCONSTRAINT_CHECK)
        add_check(mapping, table, &constraint->element, constraint->element.name,
                  constraint->expression);
    if ((constraint->kind != UCONSTRAINT_INDEX && constraint->kind != UCONSTRAINT_RULE) ||
        columns == NIL || list_length(tested) != list_length(constraint->options.tested))
        return;

    TableIndex *index = new_element(TableIndex, ELEMENT_INDEX,
                                    claim_identifier(mapping->names, constraint->element.name));

    index->table = table;
    index->columns = columns;
    index->descending = constraint->descending;
    index->unique = constraint->kind == UCONSTRAINT_RULE;
    index->nulls_not_distinct = index->unique && constraint->nulls_not_distinct;
    index->options = constraint->options;
    index->options.tested = tested;
    if (index->unique)
        table->rules = lappend(table->rules, index);
    else
        table->indexes = lappend(table->indexes, index);
    add_trace(&constraint->element, &index->element, "R9", NULL);
}

/* Records the features of children whose values the type's links supply from the parent's row. */
static void
find_filled_features(TableMapping *mapping, const UType *type)
{
    for_each_item (UFeature, link, type->features)
    {
        if (!link->stored || !(link->owning || link->element.kind == ELEMENT_AGGREGATE))
            continue;
        for_each_item (UFeature, member, link->target_members)
            map_element(mapping->filled, member, link);
    }
}

static void
finish_table(TableMapping *mapping, Place *place)
{
    CHECK_FOR_INTERRUPTS();
    for_each_item (UFeature, feature, place->type->features)
    {
        if (feature->element.kind == ELEMENT_REFERENCE)
            map_reference(mapping, place, feature);
    }
    for_each_item (Column, column, place->table->columns)
        r9_column_rules(mapping, column);
    for_each_item (UConstraint, constraint, place->type->constraints)
        r9_constraint(mapping, place->table, constraint);
}

void
map_uschema_to_relational(MigrationPlan *plan)
{
    TableMapping mapping = {.plan = plan,
                            .names = new_name_set(NAMEDATALEN - 1),
                            .primary_places = new_element_map(),
                            .filled = new_element_map()};

    plan->target.schema = &r1_schema(plan->pivot)->element;
    for_each_item (UType, type, plan->pivot->types)
    {
        find_filled_features(&mapping, type);
        if (type->root)
            r2_root(&mapping, type);
    }
    for_each_item (Place, root, list_copy(mapping.places))
    {
        map_columns(&mapping, root);
        map_aggregates(&mapping, root);
    }
    map_sequences(&mapping);
    for_each_item (Place, place, mapping.places)
        finish_table(&mapping, place);

    /* Last, so that no table or index loses its name to a sequence. */
    for_each_item (Sequence, sequence, relational_schema(plan)->sequences)
        sequence->name = claim_identifier(mapping.names, sequence->source_name);
}
