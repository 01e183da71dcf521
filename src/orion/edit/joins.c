/*
 * Builds joins, and finds out what the source's keys and references prove about them.
 *
 * A script can declare any key in U-Schema, so only the source's own declarations prove anything.
 * Those cover plain fields only: a cast or merged value is never known to be unique or to have a
 * match.
 */
#include "postgres.h"

#include "model/join_constants.h"
#include "orion/edit/joins.h"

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
    const List *sources = sources_of(values);

    for_each_item (Element, source, sources)
    {
        if (field_facts(source).is_id)
            return true;
    }
    for_each_item (Element, key, container_facts(rows_container(rows)).keys)
    {
        if (is_subset(key_facts(key).fields, sources))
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
        if (paired_item(other_left, other_right, list_nth(left, i)) != list_nth(right, i))
            return false;
    }
    return true;
}

Element *
declared_reference(JoinSide child, JoinSide parent)
{
    const List *fields = sources_of(child.values);
    const List *target_fields = sources_of(parent.values);

    for_each_item (Element, reference, container_facts(rows_container(child.rows)).references)
    {
        ReferenceFacts facts = reference_facts(reference);

        if (has_same_pairs(facts.fields, facts.target_fields, fields, target_fields))
            return reference;
    }
    return NULL;
}

static bool
has_parent_in_source(JoinSide child, JoinSide parent)
{
    ReferenceFacts facts = reference_facts(declared_reference(child, parent));

    return facts.validated && are_not_null(facts.fields);
}

bool
always_matches(JoinSide child, JoinSide parent)
{
    return has_parent_in_source(child, parent) &&
           keeps_targets(child.rows, new_step(parent.rows, child.values, parent.values, true));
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
    const char *collation = field_facts(recipe_origin(value)).collation;

    return collation == NULL ? "" : collation;
}

static bool
is_plain_string(const DataType *type)
{
    return type->kind == DATA_TEXT && strstr(type->base_sql, "citext") == NULL;
}

/*
 * Whether the join compares values as their unique key does.  A join that converts values, or uses
 * another collation, can find two of them equal that the key keeps apart.
 */
static bool
compare_as_stored(const List *from, const List *to)
{
    for (int i = 0; i < list_length(from); i++)
    {
        if (operand_constant(list_nth(from, i)) != NULL ||
            operand_constant(list_nth(to, i)) != NULL)
            continue;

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

    Assert(list_length(from.values) == list_length(to.values));
    step->declared = declared_reference(from, to) != NULL;
    step->unique = step->declared ||
                   (element_operand(from.values) == NULL && are_distinct(to.rows, to.values) &&
                    compare_as_stored(from.values, to.values));
    return step;
}

JoinSide
owner_side(UFeature *link)
{
    Assert(only_join(link) != NULL);
    return (JoinSide){link->owner->rows, only_join(link)->from, owner_members(link)};
}

JoinSide
target_side(const UFeature *link)
{
    Assert(only_join(link) != NULL);
    return (JoinSide){link->target->rows, only_join(link)->to, link->target_members};
}

bool
follows_join(const UFeature *link, JoinSide from, JoinSide to)
{
    const Step *step = only_join(link);

    return step != NULL && has_conditions(step, from.values, to.values);
}

void
remove_links_along(UType *owner, const UType *target, JoinSide from, JoinSide to)
{
    for_each_item (UFeature, link, list_copy(owner->features))
    {
        if (link->target == target && follows_join(link, from, to))
            remove_link(link);
    }
}

bool
reaches_each_once(UFeature *link)
{
    return link->path == NIL || (only_join(link) != NULL && link->limit == 0 &&
                                 has_parent_in_source(target_side(link), owner_side(link)));
}

void
connect_link(const Editor *editor, UFeature *link, JoinSide from, JoinSide to)
{
    Step *step = join_step(from, to);
    Element *declared =
        step->declared ? declared_reference(from, to) : declared_reference(to, from);

    link->path = list_make1(step);
    link->members = is_join_of_features(&from) ? from.features : NIL;
    link->target_members = is_join_of_features(&to) ? to.features : NIL;
    if (declared != NULL)
    {
        link->options = reference_facts(declared).options;
        link->enforced = reference_facts(declared).validated &&
                         (!step->declared || keeps_targets(from.rows, step));
        add_origin(editor, declared, &link->element);
    }
    if (link->element.origins == NIL)
        trace_to_rows(editor, to.rows, &link->element);
    trace_operation(editor, &link->element);
}
