/*
 * Builds the SELECTs whose results merge.c merges.
 *
 * In general, a child table is joined to all its ancestors and ordered by their keys and then by
 * its own.  PostgreSQL thus decides which values are equal, whatever their types and collations.
 * Most foreign keys allow something cheaper: if the child's own columns hold the parent's whole
 * key, and sort the same way, the child is read without a join in the order of those columns.
 */
#include "postgres.h"

#include "postgres/read/query.h"

static void
extend_key(Select *select, const List *identity)
{
    bool is_table = item_table(select->from_item) != NULL;

    for_each_item (Expression, part, identity)
    {
        Column *column = is_table ? downcast(Column, part->column) : NULL;

        if (column != NULL && list_member_ptr(select->key_columns, column))
            continue;
        select->key = lappend(select->key, part);
        select->key_columns = lappend(select->key_columns, column);
    }
}

/* The column of `to` that the step equates with `column`, if the two sort alike; or NULL. */
static Expression *
counterpart(const Column *column, FromItem *from, FromItem *to, const Step *step)
{
    ListCell *from_cell;
    ListCell *to_cell;

    forboth (from_cell, step->from, to_cell, step->to)
    {
        const Recipe *left = lfirst(from_cell);
        const Recipe *right = lfirst(to_cell);

        if (left->kind != RECIPE_SOURCE || right->kind != RECIPE_SOURCE ||
            left->source != (const Element *) column)
            continue;

        Expression *expression = recipe_expression(to, right);

        if (sort_alike(recipe_expression(from, left), expression))
            return expression;
    }
    return NULL;
}

static List *
not_null_conditions(const List *expressions)
{
    List *conditions = NIL;

    for_each_item (Expression, expression, expressions)
    {
        if (expression->column == NULL || !expression->column->not_null)
            conditions = lappend(conditions, psprintf("%s IS DISTINCT FROM NULL", expression->sql));
    }
    return conditions;
}

/*
 * Extends the Select by one step, to the item `to`.  With `may_omit_join`, that item replaces the
 * earlier ones if its own columns hold the whole key so far.
 */
static void
take_step(Select *select, const Step *step, FromItem *to, bool may_omit_join)
{
    FromItem *from = select->from_item;
    List *counterparts = NIL;
    ListCell *cell;

    foreach (cell, select->key_columns)
    {
        Expression *expression = counterpart(lfirst(cell), from, to, step);

        lfirst(cell) = expression == NULL ? NULL : downcast(Column, expression->column);
        if (expression != NULL)
            counterparts = lappend(counterparts, expression);
    }

    select->returns_orphans = may_omit_join &&
                              list_length(counterparts) == list_length(select->key) &&
                              list_length(counterparts) == list_length(step->from);
    if (select->returns_orphans)
    {
        select->items = NIL;
        select->filters = not_null_conditions(counterparts);
        select->key = counterparts;
    }
    else
        to->join_condition = step_condition(from, to, step);
    select->items = lappend(select->items, to);
    select->from_item = to;
    if (from->element_place != NULL)
        extend_key(select, list_make1(from->element_place));
    if (!step->unique)
        extend_key(select, item_identity(to));
}

Select *
select_from_item(FromItem *item)
{
    Select *select = palloc0(sizeof(Select));

    select->items = list_make1(item);
    select->reached = list_make1(item);
    select->from_item = item;
    return select;
}

static Select *
follow_path(Select *select, const List *path)
{
    for_each_item (Step, step, path)
        take_step(select, step, new_from_item(step->rows, select->from_item->aliases), false);
    return select;
}

Select *
select_reached(const Rows *rows, const List *path)
{
    return follow_path(select_from_item(new_from_item(rows, palloc0(sizeof(int)))), path);
}

Select *
select_in_key_order(FromItem *item, const List *path)
{
    Select *select = select_from_item(item);

    extend_key(select, item_identity(item));
    return follow_path(select, path);
}

/* The link's order goes into the key after the parent's part, and before the rows' own keys. */
static void
follow_link(Select *select, const UFeature *link)
{
    int position = list_length(select->key);

    /*
     * Only a path's first step may omit its join.  After a later one, no cursor would notice that
     * the intermediate row is missing.
     */
    select->reached = NIL;
    for_each_item (Step, step, link->path)
    {
        FromItem *to = unfiltered_item(step->rows, select->from_item->aliases);

        take_step(select, step, to, select->reached == NIL);
        select->reached = lappend(select->reached, to);
    }
    Assert(select->reached != NIL);
    for (int i = 0; i < list_length(link->order); i++, position++)
    {
        int step = list_length(link->path) - 1 - list_nth_int(link->order_steps, i);
        const Expression *value =
            recipe_expression(list_nth(select->reached, step), list_nth(link->order, i));
        Expression *part = with_sql(value, value->sql);

        part->descending = (list_nth_int(link->descending, i) & ORDER_DESCENDING) != 0;
        part->nulls_first = (list_nth_int(link->descending, i) & ORDER_NULLS_FIRST) != 0;
        select->key = list_insert_nth(select->key, position, part);
        select->key_columns = list_insert_nth(select->key_columns, position, NULL);
    }
}

static Select *
select_links(const Route *route, int link_count)
{
    Select *select = select_from_item(unfiltered_item(route->root, palloc0(sizeof(int))));

    extend_key(select, route->range.by_address ? item_address(select->from_item)
                                               : item_identity(select->from_item));
    for (int i = 0; i < link_count; i++)
        follow_link(select, list_nth(route->links, i));
    return select;
}

Select *
select_route(const Route *route)
{
    Select *select = select_links(route, list_length(route->links));
    const char *condition = range_condition(&route->range, select->key);

    if (condition != NULL)
        select->filters = lappend(select->filters, (char *) condition);
    return select;
}

Select *
select_orphans(const Route *route, bool with_nulls, bool returns_orphans)
{
    Assert(route->links != NIL);

    if (returns_orphans && !with_nulls)
        return NULL;

    const Step *step = linitial(downcast(UFeature, llast(route->links))->path);
    Select *parent = select_links(route, list_length(route->links) - 1);
    Select *select = select_from_item(unfiltered_item(step->rows, parent->from_item->aliases));
    List *join_columns = NIL;

    for_each_item (Recipe, recipe, step->to)
        join_columns = lappend(join_columns, recipe_expression(select->from_item, recipe));

    if (returns_orphans)
    {
        List *complete = not_null_conditions(join_columns);

        if (complete == NIL)
            return NULL;
        select->filters = list_make1(psprintf("NOT (%s)", join_sql(complete, " AND ")));
        return select;
    }

    parent->filters = lappend(parent->filters,
                              (char *) step_condition(parent->from_item, select->from_item, step));
    select->filters = lappend(with_nulls ? NIL : not_null_conditions(join_columns),
                              psprintf("NOT EXISTS (%s)", select_sql(parent, false)));
    return select;
}

void
require_value(Select *select, const char *sql)
{
    select->filters = lappend(select->filters, psprintf("%s IS DISTINCT FROM NULL", sql));
}

int
add_output(Select *select, Expression *expression)
{
    int position = 0;

    for_each_item (Expression, output, select->outputs)
    {
        if (strcmp(output->sql, expression->sql) == 0)
            return position;
        position++;
    }
    select->outputs = lappend(select->outputs, expression);
    return position;
}

char *
select_sql(const Select *select, bool ordered)
{
    StringInfo sql = makeStringInfo();
    const char *separator = " ORDER BY ";

    appendStringInfo(sql, "SELECT %s FROM %s", expression_list_sql(select->outputs),
                     from_item_sql(linitial(select->items)));
    for_each_item (FromItem, item, list_copy_tail(select->items, 1))
        appendStringInfo(sql, " JOIN %s ON %s", from_item_sql(item), item->join_condition);
    if (select->filters != NIL)
        appendStringInfo(sql, " WHERE %s", join_sql(select->filters, " AND "));
    for_each_item (Expression, part, ordered ? select->key : NIL)
    {
        appendStringInfo(sql, "%s%s%s", separator, part->sql, part->descending ? " DESC" : "");
        if (part->nulls_first != part->descending)
            appendStringInfoString(sql, part->nulls_first ? " NULLS FIRST" : " NULLS LAST");
        separator = ", ";
    }
    return sql->data;
}
