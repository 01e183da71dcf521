/*
 * Builds joins, and asks the source's keys about them.
 *
 * The model's keys are what the script says they are, so only the source's can prove anything. They
 * speak of plain columns: a cast or merged value is never known to be unique or to have a match.
 */
#include "postgres.h"

#include "orion/edit/joins.h"

const Table *
table_of(const Rows *rows)
{
    return rows->kind == ROWS_SOURCE && rows->source->kind == ELEMENT_TABLE
               ? (const Table *) rows->source
               : NULL;
}

/* The source element of each value, or NULL for one that is computed. */
static List *
sources_of(const List *values)
{
    List *sources = NIL;

    for_each_item (Recipe, value, values)
        sources = lappend(sources, value->kind == RECIPE_SOURCE ? value->source : NULL);
    return sources;
}

bool
are_distinct(const Rows *rows, const List *values)
{
    const Table *table = table_of(rows);
    const List *sources = sources_of(values);

    for_each_item (Element, source, sources)
    {
        if (source != NULL && source->kind == ELEMENT_PROPERTY &&
            ((const Property *) source)->kind == PROPERTY_ID)
            return true;
    }
    for_each_item (TableKey, key, table == NULL ? NIL : table->keys)
    {
        if (list_difference_ptr(key->columns, sources) == NIL)
            return true;
    }
    return rows->kind == ROWS_NONE;
}

/* Whether two lists of pairs hold the same pairs, in any order. */
static bool
has_same_pairs(const List *left, const List *right, const List *other_left, const List *other_right)
{
    if (!has_same_items(left, other_left))
        return false;
    for (int i = 0; i < list_length(left); i++)
    {
        for (int j = 0; j < list_length(left); j++)
        {
            if (list_nth(left, i) == list_nth(other_left, j) &&
                list_nth(right, i) != list_nth(other_right, j))
                return false;
        }
    }
    return true;
}

ForeignKey *
declared_key(JoinSide child, JoinSide parent)
{
    const Table *table = table_of(child.rows);
    const List *columns = sources_of(child.values);
    const List *target_columns = sources_of(parent.values);

    for_each_item (ForeignKey, key, table == NULL ? NIL : table->foreign_keys)
    {
        if (has_same_pairs(key->columns, key->target_columns, columns, target_columns))
            return key;
    }
    return NULL;
}

bool
always_matches(JoinSide child, JoinSide parent)
{
    const ForeignKey *key = declared_key(child, parent);

    if (key == NULL || !key->validated)
        return false;
    for_each_item (Column, column, key->columns)
    {
        if (!column->not_null)
            return false;
    }
    return true;
}

bool
are_alike(const DataType *first, const DataType *second)
{
    return first->kind == second->kind || (is_integer_type(first) && is_integer_type(second)) ||
           (is_character_type(first) && is_character_type(second));
}

bool
is_number_type(const DataType *type)
{
    return is_integer_type(type) || type->kind == DATA_OID || type->kind == DATA_REAL ||
           type->kind == DATA_DOUBLE || type->kind == DATA_NUMERIC || type->kind == DATA_MONEY;
}

static const char *
collation_of(const Recipe *value)
{
    const Element *origin = recipe_origin(value);
    const char *collation = NULL;

    if (origin != NULL && origin->kind == ELEMENT_COLUMN)
        collation = ((const Column *) origin)->collation;
    return collation == NULL ? "" : collation;
}

static bool
is_plain_string(const DataType *type)
{
    return type->kind == DATA_TEXT && strstr(type->base_sql, "citext") == NULL;
}

/* Values that differ to their key can be equal to a join that converts them. */
static bool
compare_as_stored(const List *from, const List *to)
{
    for (int i = 0; i < list_length(from); i++)
    {
        const DataType *first = recipe_type(list_nth(from, i));
        const DataType *second = recipe_type(list_nth(to, i));
        bool alike = strcmp(first->base_sql, second->base_sql) == 0 ||
                     (is_integer_type(first) && is_integer_type(second)) ||
                     (is_plain_string(first) && is_plain_string(second));

        if (!alike || strcmp(collation_of(list_nth(from, i)), collation_of(list_nth(to, i))) != 0)
            return false;
    }
    return true;
}

Step *
join_step(JoinSide from, JoinSide to)
{
    Step *step = new_step(to.rows, from.values, to.values, false);

    step->declared = declared_key(from, to) != NULL;
    step->unique = step->declared ||
                   (element_operand(from.values) == NULL && are_distinct(to.rows, to.values) &&
                    compare_as_stored(from.values, to.values));
    return step;
}

JoinSide
owner_side(UFeature *link)
{
    return (JoinSide){link->owner->rows, only_join(link)->from, owner_members(link)};
}

JoinSide
target_side(const UFeature *link)
{
    return (JoinSide){link->target->rows, only_join(link)->to, link->target_members};
}

bool
follows_join(const UFeature *link, JoinSide from, JoinSide to)
{
    const Step *step = only_join(link);

    if (step == NULL || list_length(step->from) != list_length(from.values))
        return false;
    for (int i = 0; i < list_length(step->from); i++)
    {
        bool found = false;

        for (int j = 0; j < list_length(from.values) && !found; j++)
            found = is_same_value(list_nth(step->from, i), list_nth(from.values, j)) &&
                    is_same_value(list_nth(step->to, i), list_nth(to.values, j));
        if (!found)
            return false;
    }
    return true;
}

bool
reaches_each_once(UFeature *link)
{
    return link->path == NIL ||
           (only_join(link) != NULL && always_matches(target_side(link), owner_side(link)));
}

void
connect_link(const Editor *editor, UFeature *link, JoinSide from, JoinSide to)
{
    Step *step = join_step(from, to);
    ForeignKey *key = step->declared ? declared_key(from, to) : declared_key(to, from);

    link->path = list_make1(step);
    link->members = from.features;
    link->target_members = to.features;
    if (key != NULL)
    {
        link->on_delete = key->on_delete;
        link->on_update = key->on_update;
        link->enforced = key->validated;
        add_origin(editor, &key->element, &link->element);
    }
    if (link->element.origins == NIL)
        trace_to_rows(editor, to.rows, &link->element);
    trace_operation(editor, &link->element);
}
