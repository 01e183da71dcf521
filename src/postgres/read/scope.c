/*
 * Writes the FROM items for T1's recipes.
 *
 * Joins nest in parentheses rather than in subqueries, so every alias stays visible to the whole
 * statement.  A lookup is a LEFT JOIN that never multiplies the rows: where the keys do not promise
 * that, the matches are counted first, and only a single one is joined.
 */
#include "postgres.h"

#include "catalog/pg_class.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "datum/types.h"
#include "postgres/read/scope.h"
#include "postgres/read/storage.h"

#define ROW_NUMBER "\"uschema.row\""

typedef struct LookupJoin
{
    const Step *step;
    Scope *scope;
    const char *condition;
    const char *count_join; /* NULL for a unique step */
    const char *count;
} LookupJoin;

static char *
new_alias(int *aliases)
{
    return psprintf("t%d", ++*aliases);
}

static List *
equalities(Scope *left, const List *from, Scope *right, const List *to, bool refers_to_right)
{
    List *result = NIL;
    ListCell *left_cell;
    ListCell *right_cell;

    forboth (left_cell, from, right_cell, to)
    {
        Equality *equality = palloc(sizeof(Equality));

        *equality = equate(recipe_expression(left, lfirst(left_cell)),
                           recipe_expression(right, lfirst(right_cell)), refers_to_right);
        result = lappend(result, equality);
    }
    return result;
}

static const char *
conjunction_sql(const List *conditions)
{
    StringInfoData sql;

    initStringInfo(&sql);
    for_each_item (Equality, equality, conditions)
        appendStringInfo(&sql, "%s%s %s %s", sql.len > 0 ? " AND " : "", equality->left,
                         equality->operator_sql, equality->right);
    return conditions == NIL ? "true" : sql.data;
}

static List *
step_equalities(Scope *from, Scope *to, const Step *step)
{
    return equalities(from, step->from, to, step->to, step->declared);
}

const char *
step_condition(Scope *from, Scope *to, const Step *step)
{
    return conjunction_sql(step_equalities(from, to, step));
}

Scope *
new_scope(const Rows *rows, int *aliases)
{
    Scope *scope = palloc0(sizeof(Scope));

    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    scope->rows = rows;
    scope->aliases = aliases;
    scope->alias = new_alias(aliases);
    if (rows->kind == ROWS_MERGE)
    {
        scope->sides[0] = new_scope(rows->sides[0], aliases);
        scope->sides[1] = new_scope(rows->sides[1], aliases);
        scope->merge_condition = conjunction_sql(equalities(
            scope->sides[0], rows->conditions[0], scope->sides[1], rows->conditions[1], false));
    }
    return scope;
}

const Table *
scope_table(const Scope *scope)
{
    return scope->rows->kind == ROWS_SOURCE ? (const Table *) scope->rows->source : NULL;
}

static Expression *
field_expression(const Scope *scope, const char *sql_name, const char *name, Oid type)
{
    Expression *expression = new_expression(psprintf("%s.%s", scope->alias, sql_name), type);

    expression->name = name;
    return expression;
}

static Expression *
column_expression(const Scope *scope, const Column *column)
{
    if (column->table != scope_table(scope))
        elog(ERROR, "the plan reads column \"%s\" from rows that lack it", column->element.name);

    const char *name = column->element.name;
    Oid relid = require_table(column->table);
    Oid type;
    int32 typmod;
    Oid collation;

    get_atttypetypmodcoll(relid, get_attnum(relid, name), &type, &typmod, &collation);

    Expression *expression = field_expression(scope, quote_identifier(name), name, type);

    expression->collation = collation;
    expression->column = column;
    return expression;
}

List *
scope_address(const Scope *scope)
{
    List *address = list_make1(field_expression(scope, "ctid", "ctid", TIDOID));

    if (scope_table(scope)->relkind == RELKIND_PARTITIONED_TABLE)
        address = lappend(address, field_expression(scope, "tableoid", "tableoid", OIDOID));
    return address;
}

List *
scope_identity(Scope *scope)
{
    const Table *table = scope_table(scope);

    check_stack_depth();
    if (scope->identity != NIL)
        return scope->identity;

    if (scope->rows->kind == ROWS_MERGE)
        scope->identity =
            list_concat_copy(scope_identity(scope->sides[0]), scope_identity(scope->sides[1]));
    else if (table != NULL && table->primary_key != NULL)
    {
        for_each_item (Column, column, table->primary_key->columns)
            scope->identity = lappend(scope->identity, column_expression(scope, column));
    }
    else if (table != NULL && table_storage(table).addressable)
        scope->identity = scope_address(scope);
    else
    {
        scope->numbered = true;
        scope->identity = list_make1(field_expression(scope, ROW_NUMBER, "row_number", INT8OID));
    }
    return scope->identity;
}

const char *
presence_sql(Scope *scope)
{
    check_stack_depth();
    if (scope->rows->kind == ROWS_MERGE)
        return psprintf("(%s OR %s)", presence_sql(scope->sides[0]), presence_sql(scope->sides[1]));

    /* IS NOT NULL would look inside a composite value. */
    return psprintf("%s IS DISTINCT FROM NULL",
                    ((const Expression *) linitial(scope_identity(scope)))->sql);
}

/* Joins the number of matches, and makes the lookup's own conditions fail unless that is one. */
static void
count_matches(LookupJoin *join, Scope *from, List *conditions)
{
    Scope *counted = new_scope(join->step->rows, from->aliases);
    List *by_count = step_equalities(from, counted, join->step);
    const char *alias = new_alias(from->aliases);
    StringInfoData keys;
    StringInfoData groups;
    int position = 1;

    initStringInfo(&keys);
    initStringInfo(&groups);
    for_each_item (Equality, equality, by_count)
    {
        appendStringInfo(&keys, ", %s AS k%d", equality->right, ++position);
        appendStringInfo(&groups, ", %d", position);
        equality->right = psprintf("%s.k%d", alias, position);
    }
    join->count = psprintf("%s.n", alias);
    join->count_join =
        psprintf(" LEFT JOIN (SELECT count(*) AS n%s FROM %s GROUP BY ()%s) %s ON %s", keys.data,
                 scope_sql(counted), groups.data, alias, conjunction_sql(by_count));

    /* Within the operand, so that the join can still hash. */
    for_each_item (Equality, equality, conditions)
        equality->left = psprintf("CASE WHEN %s = 1 THEN %s END", join->count, equality->left);
}

static const LookupJoin *
lookup_join(Scope *from, const Step *step)
{
    for_each_item (LookupJoin, join, from->lookups)
    {
        if (join->step == step)
            return join;
    }

    LookupJoin *join = palloc0(sizeof(LookupJoin));

    join->step = step;
    join->scope = new_scope(step->rows, from->aliases);

    List *conditions = step_equalities(from, join->scope, step);

    if (!step->unique)
        count_matches(join, from, conditions);
    join->condition = conditions == NIL && !step->unique ? psprintf("%s = 1", join->count)
                                                         : conjunction_sql(conditions);
    from->lookups = lappend(from->lookups, join);
    return join;
}

Lookup
look_up(Scope *scope, const List *path)
{
    StringInfoData matches;

    initStringInfo(&matches);
    appendStringInfoString(&matches, "CASE");
    for_each_item (Step, step, path)
    {
        const LookupJoin *join = lookup_join(scope, step);

        if (join->count != NULL)
            appendStringInfo(&matches, " WHEN %s > 1 THEN 2", join->count);
        scope = join->scope;
    }
    appendStringInfo(&matches, " WHEN %s THEN 1 END", presence_sql(scope));
    return (Lookup){.scope = scope, .matches = matches.data};
}

static Expression *
with_sql(const Expression *expression, const char *sql)
{
    Expression *result = new_expression(sql, expression->type);

    result->collation = expression->collation;
    return result;
}

/* A column is NULL without its row anyway, and stays plain so that an index on it can serve. */
static Expression *
only_when(const char *condition, const Expression *value)
{
    return with_sql(value, value->column != NULL
                               ? value->sql
                               : psprintf("CASE WHEN %s THEN %s END", condition, value->sql));
}

static Expression *
typed_expression(Scope *scope, const Recipe *recipe)
{
    int32 typmod;
    Oid type = data_type_oid(recipe->type, &typmod);

    if (recipe->kind == RECIPE_CONSTANT)
        return new_expression(literal_sql(recipe->literal, type, typmod), type);

    Expression *argument = recipe_expression(scope, linitial(recipe->arguments));
    Expression *cast = new_expression(psprintf("uschema.try_cast(%s, %s, %d)", argument->sql,
                                               literal_sql(NULL, type, -1), typmod),
                                      type);

    /* Or else it would take its argument's. */
    if (OidIsValid(cast->collation))
        cast->sql = psprintf("(%s COLLATE pg_catalog.\"default\")", cast->sql);
    return cast;
}

static Expression *
coalesce_expression(Scope *scope, const Recipe *recipe)
{
    const Expression *first = recipe_expression(scope, linitial(recipe->arguments));
    const Expression *second = recipe_expression(scope, lsecond(recipe->arguments));
    const char *sql = psprintf("COALESCE(%s, %s)", first->sql, second->sql);

    if (first->collation == second->collation)
        return with_sql(first, sql);
    return new_expression(psprintf("(%s COLLATE pg_catalog.\"default\")", sql), first->type);
}

Expression *
recipe_expression(Scope *scope, const Recipe *recipe)
{
    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    switch (recipe->kind)
    {
        case RECIPE_SOURCE:
            return column_expression(scope, (const Column *) recipe->source);
        case RECIPE_CONSTANT:
        case RECIPE_CAST:
            return typed_expression(scope, recipe);
        case RECIPE_COALESCE:
            return coalesce_expression(scope, recipe);
        case RECIPE_SIDE:
        {
            Scope *side = scope_side(scope, recipe);

            return only_when(presence_sql(side),
                             recipe_expression(side, linitial(recipe->arguments)));
        }
        case RECIPE_LOOKUP:
        {
            Lookup lookup = look_up(scope, recipe->path);

            return only_when(psprintf("%s = 1", lookup.matches),
                             recipe_expression(lookup.scope, linitial(recipe->arguments)));
        }
        default:
            elog(ERROR, "the plan joins on a value that SQL cannot compute");
    }
}

Scope *
scope_side(const Scope *scope, const Recipe *recipe)
{
    if (scope->rows->kind != ROWS_MERGE)
        elog(ERROR, "the plan reads a side of rows that are no merge");
    return scope->sides[recipe->side != 0];
}

/* Rows that read alike may swap their numbers between two queries, to no effect. */
static const char *
numbered_table_sql(const Table *table, const char *alias)
{
    return psprintf("(SELECT r.*, row_number() OVER (ORDER BY CAST(ROW(r.*) AS text)"
                    " COLLATE \"C\") AS " ROW_NUMBER " FROM %s r) %s",
                    table_scan_sql(table), alias);
}

static const char *
rows_sql(const Scope *scope)
{
    if (scope->rows->kind == ROWS_NONE)
        return psprintf("(SELECT CAST(1 AS bigint) AS " ROW_NUMBER " WHERE false) %s",
                        scope->alias);
    if (scope->rows->kind == ROWS_MERGE)
        return psprintf("(%s FULL JOIN %s ON %s)", scope_sql(scope->sides[0]),
                        scope_sql(scope->sides[1]), scope->merge_condition);
    if (scope->numbered)
        return numbered_table_sql(scope_table(scope), scope->alias);
    return psprintf("%s %s", table_scan_sql(scope_table(scope)), scope->alias);
}

const char *
scope_sql(const Scope *scope)
{
    StringInfoData sql;

    check_stack_depth();
    if (scope->lookups == NIL)
        return rows_sql(scope);

    initStringInfo(&sql);
    appendStringInfo(&sql, "(%s", rows_sql(scope));
    for_each_item (LookupJoin, join, scope->lookups)
        appendStringInfo(&sql, "%s LEFT JOIN %s ON %s", join->count_join ? join->count_join : "",
                         scope_sql(join->scope), join->condition);
    appendStringInfoChar(&sql, ')');
    return sql.data;
}
