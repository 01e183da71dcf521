/*
 * Builds the SELECTs that the reader merges.
 *
 * In general a child is joined to all its ancestors, and ordered by their keys and then its own, so
 * PostgreSQL decides what equals what, whatever the types and collations.  Most foreign keys allow
 * a shortcut: the child's own columns hold the parent's whole key, and sort alike.  Then the child
 * is read alone, in the order of those columns.
 */
#include "postgres.h"

#include "postgres/read/query.h"
#include "postgres/read/range.h"

typedef struct JoinedScope
{
    Scope *scope;
    const char *condition; /* NULL for the first */
} JoinedScope;

static void
join_scope(Select *select, Scope *scope, const char *condition)
{
    JoinedScope *join = palloc(sizeof(JoinedScope));

    *join = (JoinedScope){.scope = scope, .condition = condition};
    select->joins = lappend(select->joins, join);
    select->scope = scope;
}

static void
extend_key(Select *select, const List *identity)
{
    bool is_table = scope_table(select->scope) != NULL;

    for_each_item (Expression, part, identity)
    {
        Column *column = is_table ? downcast(Column, part->column) : NULL;

        if (column != NULL && list_member_ptr(select->key_columns, column))
            continue;
        select->key = lappend(select->key, part);
        select->key_columns = lappend(select->key_columns, column);
    }
}

/* The column of `to` that a step equates with one of `from`, if the two sort alike; or NULL. */
static Expression *
counterpart(const Column *column, Scope *from, Scope *to, const Step *step)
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

static char *
conjunction(const List *conditions)
{
    StringInfoData sql;

    initStringInfo(&sql);
    for_each_item (char, condition, conditions)
        appendStringInfo(&sql, "%s%s", sql.len > 0 ? " AND " : "", condition);
    return sql.data;
}

static void
take_step(Select *select, const Step *step, bool may_shortcut)
{
    Scope *from = select->scope;
    Scope *to = new_scope(step->rows, from->aliases);
    List *counterparts = NIL;
    ListCell *cell;

    foreach (cell, select->key_columns)
    {
        Expression *expression = counterpart(lfirst(cell), from, to, step);

        lfirst(cell) = expression == NULL ? NULL : downcast(Column, expression->column);
        if (expression != NULL)
            counterparts = lappend(counterparts, expression);
    }

    select->meets_orphans = may_shortcut && list_length(counterparts) == list_length(select->key) &&
                            list_length(counterparts) == list_length(step->from);
    if (select->meets_orphans)
    {
        select->joins = NIL;
        select->filters = not_null_conditions(counterparts);
        select->key = counterparts;
    }
    join_scope(select, to, select->meets_orphans ? NULL : step_condition(from, to, step));
    if (from->element_place != NULL)
        extend_key(select, list_make1(from->element_place));
    if (!step->unique)
        extend_key(select, scope_identity(to));
}

Select *
select_scope(Scope *scope)
{
    Select *select = palloc0(sizeof(Select));

    join_scope(select, scope, NULL);
    return select;
}

Select *
select_reached(const Rows *rows, const List *path)
{
    Select *select = select_scope(new_scope(rows, palloc0(sizeof(int))));

    for_each_item (Step, step, path)
        take_step(select, step, false);
    return select;
}

static Select *
select_paths(const Route *route, int path_count)
{
    Select *select = select_reached(route->root, NIL);

    extend_key(select, is_address_range(route->range) ? scope_address(select->scope)
                                                      : scope_identity(select->scope));
    for (int i = 0; i < path_count; i++)
    {
        const List *path = list_nth(route->paths, i);

        /* Within a path, no cursor would notice that the row in between is missing. */
        for (int step = 0; step < list_length(path); step++)
            take_step(select, list_nth(path, step), step == 0);
    }
    return select;
}

Select *
select_route(const Route *route)
{
    Select *select = select_paths(route, list_length(route->paths));
    const char *condition = range_condition(route->range, select->key);

    if (condition != NULL)
        select->filters = lappend(select->filters, (char *) condition);
    return select;
}

Select *
select_orphans(const Route *route, bool with_nulls, bool meets_orphans)
{
    if (meets_orphans && !with_nulls)
        return NULL;

    const Step *step = linitial(llast(route->paths));
    Select *parent = select_paths(route, list_length(route->paths) - 1);
    Select *select = select_scope(new_scope(step->rows, parent->scope->aliases));
    List *link = NIL;

    for_each_item (Recipe, recipe, step->to)
        link = lappend(link, recipe_expression(select->scope, recipe));

    if (meets_orphans)
    {
        List *complete = not_null_conditions(link);

        if (complete == NIL)
            return NULL;
        select->filters = list_make1(psprintf("NOT (%s)", conjunction(complete)));
        return select;
    }

    parent->filters =
        lappend(parent->filters, (char *) step_condition(parent->scope, select->scope, step));
    select->filters = lappend(with_nulls ? NIL : not_null_conditions(link),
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
    StringInfoData sql;

    initStringInfo(&sql);
    appendStringInfo(&sql, "SELECT %s FROM ", expression_list_sql(select->outputs));
    for_each_item (JoinedScope, join, select->joins)
    {
        if (join->condition == NULL)
            appendStringInfoString(&sql, scope_sql(join->scope));
        else
            appendStringInfo(&sql, " JOIN %s ON %s", scope_sql(join->scope), join->condition);
    }
    if (select->filters != NIL)
        appendStringInfo(&sql, " WHERE %s", conjunction(select->filters));
    if (ordered)
        appendStringInfo(&sql, " ORDER BY %s", expression_list_sql(select->key));
    return sql.data;
}
