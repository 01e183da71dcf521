/*
 * Writes the SQL that finds whether a row refers to one that a filter leaves out.
 *
 * The values that identify the left-out rows of the parent are a WITH query, and the row is LEFT
 * JOINed to it.  The parent's filters may be cascades too.  Their queries go into the same WITH
 * clause, each once, so the SQL grows with the number of references, and not with the number of
 * ways through them.
 */
#include "postgres.h"

#include "catalog/pg_type.h"

#include "postgres/read/from_item.h"

typedef struct WithQuery
{
    const Recipe *recipe;
    const char *name;
    const char *sql;
} WithQuery;

/* All rows of a step, as an item inside the WITH clause. */
static FromItem *
scan_in_clause(const Step *step, int *aliases, List **queries)
{
    FromItem *scan = unfiltered_item(step->rows, aliases);

    scan->with_queries = queries;
    return scan;
}

/* The SELECT of some outputs from the rows that the step's filters leave out. */
static char *
left_out_sql(FromItem *scan, const Step *step, const char *outputs)
{
    const char *passes = filters_sql(scan, step->rows->filters);

    return psprintf("SELECT %s FROM %s WHERE %s IS NOT TRUE", outputs, from_item_sql(scan), passes);
}

/* DISTINCT uses the join's own types and collations, so that no row matches twice. */
static char *
referenced_values_sql(const FromItem *item, const Step *step, List **queries)
{
    FromItem *scan = scan_in_clause(step, item->aliases, queries);
    List *outputs = NIL;

    for_each_item (Equality, equality,
                   step_equalities(unfiltered_item(item->rows, item->aliases), scan, step))
        outputs =
            lappend(outputs, psprintf("%s AS k%d", equality->right, list_length(outputs) + 1));
    return left_out_sql(scan, step, psprintf("DISTINCT %s", join_sql(outputs, ", ")));
}

/* Every pair of a row and the row that it refers to: the first as k1..., the second as p1... */
static char *
self_references_sql(const List *steps, int *aliases)
{
    List *selects = NIL;

    for_each_item (Step, step, steps)
    {
        FromItem *child = unfiltered_item(step->rows, aliases);
        FromItem *parent = unfiltered_item(step->rows, aliases);
        const char *condition = step_condition(child, parent, step);
        List *outputs = list_make1((char *) named_key_sql(child));

        for_each_item (Expression, part, row_key(parent))
            outputs = lappend(outputs, psprintf("%s AS p%d", part->sql, list_length(outputs)));
        selects =
            lappend(selects, psprintf("SELECT %s FROM %s JOIN %s ON %s", join_sql(outputs, ", "),
                                      from_item_sql(child), from_item_sql(parent), condition));
    }
    return join_sql(selects, " UNION ALL ");
}

/* The keys of the left-out rows and of all their descendants.  UNION ends a cycle in the data. */
static char *
descendants_sql(const List *steps, const char *name, int *aliases, List **queries)
{
    FromItem *scan = scan_in_clause(linitial(steps), aliases, queries);
    const char *pairs = new_alias(aliases);
    List *conditions = NIL;

    for_each_item (Expression, part, subquery_key(scan, name))
    {
        Expression *parent = with_sql(part, psprintf("%s.p%d", pairs, list_length(conditions) + 1));

        conditions = lappend(conditions, equate(parent, part, false));
    }
    return psprintf("%s UNION SELECT %s FROM (%s) %s JOIN %s ON %s",
                    left_out_sql(scan, linitial(steps), named_key_sql(scan)),
                    expression_list_sql(subquery_key(scan, pairs)),
                    self_references_sql(steps, aliases), pairs, name, conjunction_sql(conditions));
}

/* Returns the name of the recipe's query, which it adds unless the clause has it already. */
static const char *
define_query(const FromItem *item, const Recipe *recipe, List **queries)
{
    for_each_item (WithQuery, known, *queries)
    {
        if (known->recipe == recipe)
            return known->name;
    }

    WithQuery *query = palloc(sizeof(WithQuery));

    query->recipe = recipe;
    query->name = new_alias(item->aliases);
    query->sql = recipe->kind == RECIPE_CASCADE
                     ? referenced_values_sql(item, linitial(recipe->path), queries)
                     : descendants_sql(recipe->path, query->name, item->aliases, queries);
    *queries = lappend(*queries, query);
    return query->name;
}

/* What to join.  An item that is in no WITH clause gets one in a subquery. */
static const char *
left_out_table(const FromItem *item, const Recipe *recipe)
{
    List *queries = NIL;
    List *definitions = NIL;

    if (item->with_queries != NULL)
        return define_query(item, recipe, item->with_queries);

    const char *name = define_query(item, recipe, &queries);

    for_each_item (WithQuery, query, queries)
        definitions = lappend(definitions, psprintf("%s AS (%s)", query->name, query->sql));
    return psprintf("(WITH RECURSIVE %s SELECT * FROM %s)", join_sql(definitions, ", "), name);
}

static const char *
reference_condition(FromItem *item, const Step *step, const char *alias)
{
    List *conditions = step_equalities(item, unfiltered_item(step->rows, item->aliases), step);
    int position = 0;

    for_each_item (Equality, equality, conditions)
        equality->right = psprintf("%s.k%d", alias, ++position);
    return conjunction_sql(conditions);
}

Expression *
cascade_expression(FromItem *item, const Recipe *recipe)
{
    const char *alias = new_alias(item->aliases);
    const char *condition = recipe->kind == RECIPE_CASCADE
                                ? reference_condition(item, linitial(recipe->path), alias)
                                : same_row_sql(item, alias);

    item->value_joins =
        lappend(item->value_joins,
                psprintf(" LEFT JOIN %s %s ON %s", left_out_table(item, recipe), alias, condition));
    return new_expression(psprintf("(%s.k1 IS NOT DISTINCT FROM NULL)", alias), BOOLOID);
}
