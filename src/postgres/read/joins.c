/*
 * Writes the joins between FromItems for the steps of a path.
 *
 * A lookup is a LEFT JOIN that must never multiply the rows.  Where the source's keys do not
 * guarantee that, a subquery counts the matches first, and the join succeeds only where there is
 * exactly one.
 *
 * To join by the elements of an array, we first give the array's item a row for each element, so
 * that the condition is a plain equality.  The elements come from a second scan of the table, which
 * is joined back by the row's key.  LATERAL would save that scan, but it needs a nested loop, and
 * stream.c plans with nested loops disabled.  The planner's penalty for using one would then dwarf
 * all other costs, and it could choose a quadratic plan.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/lsyscache.h"

#include "model/join_constants.h"
#include "postgres/read/from_item.h"

/* A subquery that has a row for each element of an array, with the key of the array's row. */
typedef struct Elements
{
    const char *sql;
    const char *alias;
    Expression *value;
    Expression *place;
} Elements;

/* The identity of a merged row can hold NULLs, so a join has to compare it as text. */
List *
row_key(FromItem *item)
{
    List *identity = item_identity(item);

    if (item->rows->kind != ROWS_MERGE)
        return identity;
    return list_make1(
        new_expression(psprintf("(CAST(ROW(%s) AS text) COLLATE pg_catalog.\"default\")",
                                expression_list_sql(identity)),
                       TEXTOID));
}

const char *
named_key_sql(FromItem *item)
{
    List *columns = NIL;

    for_each_item (Expression, part, row_key(item))
        columns = lappend(columns, psprintf("%s AS k%d", part->sql, list_length(columns) + 1));
    return join_sql(columns, ", ");
}

List *
subquery_key(FromItem *item, const char *alias)
{
    List *key = NIL;

    for_each_item (Expression, part, row_key(item))
        key = lappend(key, with_sql(part, psprintf("%s.k%d", alias, list_length(key) + 1)));
    return key;
}

const char *
same_row_sql(FromItem *item, const char *alias)
{
    const List *key = row_key(item);
    List *conditions = NIL;

    for_each_item (Expression, part, subquery_key(item, alias))
        conditions =
            lappend(conditions, equate(list_nth(key, list_length(conditions)), part, false));
    return conjunction_sql(conditions);
}

/* unnest() flattens an array of any dimensions, and generate_series() advances in step with it. */
static Elements
list_elements(const FromItem *item, const Recipe *operand)
{
    Assert(operand->kind == RECIPE_ELEMENT);

    FromItem *scan = new_from_item(item->rows, item->aliases);
    const Expression *array = recipe_expression(scan, linitial(operand->arguments));
    const char *array_sql = as_base_type(array)->sql;
    const char *key = named_key_sql(scan);
    const char *alias = new_alias(item->aliases);
    Elements elements = {
        .sql = psprintf("(SELECT %s, unnest(%s) AS element,"
                        " generate_series(1, cardinality(%s)) AS place FROM %s) %s",
                        key, array_sql, array_sql, from_item_sql(scan), alias),
        .alias = alias,
        .value = new_expression(psprintf("%s.element", alias), get_element_type(array->type)),
        .place = new_expression(psprintf("%s.place", alias), INT4OID),
    };

    elements.value->collation = array->collation;
    return elements;
}

static void
join_elements(FromItem *item, const char *sql, const char *alias)
{
    item->element_joins =
        lappend(item->element_joins, psprintf(" JOIN %s ON %s", sql, same_row_sql(item, alias)));
}

/* DISTINCT uses the join's own type and collation, so that no row matches twice. */
static Equality *
equate_with_any_element(const Expression *left, FromItem *right, const Recipe *operand)
{
    Elements elements = list_elements(right, operand);
    Equality *equality = equate(left, elements.value, false);
    const char *alias = new_alias(right->aliases);

    join_elements(right,
                  psprintf("(SELECT DISTINCT %s, %s AS element FROM %s) %s",
                           expression_list_sql(subquery_key(right, elements.alias)),
                           equality->right, elements.sql, alias),
                  alias);
    equality->right = psprintf("%s.element", alias);
    return equality;
}

/* Equality: the step's conditions, with `element` in place of a RECIPE_ELEMENT in step->from. */
static List *
equalities(FromItem *from, FromItem *to, const Step *step, const Expression *element)
{
    List *result = NIL;
    ListCell *from_cell;
    ListCell *to_cell;

    forboth (from_cell, step->from, to_cell, step->to)
    {
        const Recipe *own = lfirst(from_cell);
        const Recipe *other = lfirst(to_cell);
        const Expression *left =
            element != NULL && own->kind == RECIPE_ELEMENT ? element : recipe_expression(from, own);

        /* A constant, or an element of an array, takes the collation of what it refers to. */
        result = lappend(result, other->kind == RECIPE_ELEMENT
                                     ? equate_with_any_element(left, to, other)
                                     : equate(left, recipe_expression(to, other),
                                              step->declared || left == element ||
                                                  operand_constant(own) != NULL));
    }
    return result;
}

const char *
conjunction_sql(const List *conditions)
{
    List *terms = NIL;

    for_each_item (Equality, term, conditions)
        terms = lappend(terms, psprintf("%s %s %s", term->left, term->operator_sql, term->right));
    return terms == NIL ? "true" : join_sql(terms, " AND ");
}

List *
step_equalities(FromItem *from, FromItem *to, const Step *step)
{
    const Recipe *operand = element_operand(step->from);

    if (operand == NULL)
        return equalities(from, to, step, NULL);

    Elements elements = list_elements(from, operand);

    join_elements(from, elements.sql, elements.alias);
    from->element = elements.value;
    from->element_place = elements.place;
    return equalities(from, to, step, elements.value);
}

const char *
step_condition(FromItem *from, FromItem *to, const Step *step)
{
    return conjunction_sql(step_equalities(from, to, step));
}

/* Joins the number of matches, and makes the lookup's `conditions` fail unless that is one. */
static void
count_matches(FromItem *from, FromItem *to, List *conditions)
{
    FromItem *counted = new_from_item(to->rows, from->aliases);
    List *by_count = step_equalities(from, counted, to->step);
    const char *alias = new_alias(from->aliases);
    StringInfo keys = makeStringInfo();
    StringInfo groups = makeStringInfo();
    int position = 1;

    for_each_item (Equality, equality, by_count)
    {
        appendStringInfo(keys, ", %s AS k%d", equality->right, ++position);
        appendStringInfo(groups, ", %d", position);
        equality->right = psprintf("%s.k%d", alias, position);
    }
    to->count = psprintf("%s.n", alias);
    to->count_join =
        psprintf(" LEFT JOIN (SELECT count(*) AS n%s FROM %s GROUP BY ()%s) %s ON %s", keys->data,
                 from_item_sql(counted), groups->data, alias, conjunction_sql(by_count));

    /* The test goes inside the operand, so that a hash join is still possible. */
    for_each_item (Equality, equality, conditions)
        equality->left = psprintf("CASE WHEN %s = 1 THEN %s END", to->count, equality->left);
}

/*
 * Joins the number of matches of all the elements of an array.  The expression that it returns is
 * the matching element where there is exactly one match, and NULL otherwise.
 */
static Expression *
count_element_matches(FromItem *from, FromItem *to)
{
    FromItem *scan = new_from_item(from->rows, from->aliases);
    FromItem *counted = new_from_item(to->rows, from->aliases);
    const char *condition = step_condition(scan, counted, to->step);
    const char *key = expression_list_sql(row_key(scan));
    const char *alias = new_alias(from->aliases);

    Assert(scan->element != NULL);
    to->count = psprintf("%s.n", alias);
    to->count_join =
        psprintf(" LEFT JOIN (SELECT DISTINCT ON (%s) %s, %s, count(*) OVER (PARTITION BY %s) AS n"
                 " FROM %s JOIN %s ON %s) %s ON %s",
                 key, named_key_sql(scan), scan->element->sql, key, from_item_sql(scan),
                 from_item_sql(counted), condition, alias, same_row_sql(from, alias));
    return with_sql(scan->element,
                    psprintf("CASE WHEN %s = 1 THEN %s.element END", to->count, alias));
}

static FromItem *
join_lookup(FromItem *from, const Step *step)
{
    for_each_item (FromItem, joined, from->lookups)
    {
        if (joined->step == step)
            return joined;
    }

    FromItem *to = new_from_item(step->rows, from->aliases);
    bool from_array = element_operand(step->from) != NULL;

    to->owner = from;
    to->step = step;

    List *conditions =
        equalities(from, to, step, from_array ? count_element_matches(from, to) : NULL);

    if (!step->unique && !from_array)
        count_matches(from, to, conditions);
    to->join_condition = conditions == NIL && !step->unique ? psprintf("%s = 1", to->count)
                                                            : conjunction_sql(conditions);
    from->lookups = lappend(from->lookups, to);
    return to;
}

Lookup
look_up(FromItem *item, const List *path)
{
    StringInfo several = makeStringInfo();

    for_each_item (Step, step, path)
    {
        item = join_lookup(item, step);
        if (item->count != NULL)
            appendStringInfo(several, " WHEN %s > 1 THEN 2", item->count);
    }
    return (Lookup){item, psprintf("CASE%s WHEN %s THEN 1 END", several->data, presence_sql(item))};
}
