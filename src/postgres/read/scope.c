/*
 * Writes the FROM items for T1's recipes.
 *
 * Joins nest in parentheses rather than in subqueries, so every alias stays visible to the whole
 * statement.  A lookup is a LEFT JOIN that never multiplies the rows: where the keys do not promise
 * that, the matches are counted first, and only a single one is joined.
 *
 * A join by the elements of an array first gives the array's scope a row for each element, so that
 * it is a plain equality.  The elements come from a second scan, joined by the row's key.  LATERAL
 * would spare that scan, but needs a nested loop, and streams are planned with those switched off:
 * the penalty for one then hides the cost of all else, and the plan can be quadratic.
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

/* The elements of an array, beside the key of its row, as an item of a FROM clause. */
typedef struct Elements
{
    const char *sql;
    const char *alias;
    Expression *value;
    Expression *place;
} Elements;

static char *
new_alias(int *aliases)
{
    return psprintf("t%d", ++*aliases);
}

static Expression *
with_sql(const Expression *expression, const char *sql)
{
    Expression *result = new_expression(sql, expression->type);

    result->collation = expression->collation;
    return result;
}

/* A merged row has NULLs in its identity, which only their text lets a join compare. */
static List *
row_key(Scope *scope)
{
    List *identity = scope_identity(scope);

    if (scope->rows->kind != ROWS_MERGE)
        return identity;
    return list_make1(
        new_expression(psprintf("(CAST(ROW(%s) AS text) COLLATE pg_catalog.\"default\")",
                                expression_list_sql(identity)),
                       TEXTOID));
}

/* For the select list of a subquery: the parts of the key, as k1, k2 and so on. */
static const char *
named_key_sql(Scope *scope)
{
    StringInfo sql = makeStringInfo();
    int position = 0;

    for_each_item (Expression, part, row_key(scope))
    {
        position++;
        appendStringInfo(sql, "%s%s AS k%d", position > 1 ? ", " : "", part->sql, position);
    }
    return sql->data;
}

/* Expression: the same, as seen from outside the subquery. */
static List *
subquery_key(Scope *scope, const char *alias)
{
    List *key = NIL;

    for_each_item (Expression, part, row_key(scope))
        key = lappend(key, with_sql(part, psprintf("%s.k%d", alias, list_length(key) + 1)));
    return key;
}

static const char *
same_row_sql(Scope *scope, const char *alias)
{
    const List *own = row_key(scope);
    List *conditions = NIL;

    for_each_item (Expression, part, subquery_key(scope, alias))
    {
        Equality *equality = palloc(sizeof(Equality));

        *equality = equate(list_nth(own, list_length(conditions)), part, false);
        conditions = lappend(conditions, equality);
    }
    return conjunction_sql(conditions);
}

/* The two functions of the select list advance together, and flatten an array of any dimensions. */
static Elements
list_elements(const Scope *scope, const Recipe *operand)
{
    Scope *scan = new_scope(scope->rows, scope->aliases);
    const Expression *array = recipe_expression(scan, linitial(operand->arguments));
    const char *array_sql = as_base_type(array)->sql;
    const char *key = named_key_sql(scan);
    const char *alias = new_alias(scope->aliases);
    Elements elements = {
        .sql = psprintf("(SELECT %s, unnest(%s) AS element,"
                        " generate_series(1, cardinality(%s)) AS place FROM %s) %s",
                        key, array_sql, array_sql, scope_sql(scan), alias),
        .alias = alias,
        .value = new_expression(psprintf("%s.element", alias), get_element_type(array->type)),
        .place = new_expression(psprintf("%s.place", alias), INT4OID),
    };

    elements.value->collation = array->collation;
    return elements;
}

static void
join_elements(Scope *scope, const char *sql, const char *alias)
{
    scope->element_joins =
        lappend(scope->element_joins, psprintf(" JOIN %s ON %s", sql, same_row_sql(scope, alias)));
}

/* The elements are made distinct as the join compares them, so that no row matches twice. */
static Equality
equate_with_any_element(const Expression *left, Scope *right, const Recipe *operand)
{
    Elements elements = list_elements(right, operand);
    Equality equality = equate(left, elements.value, false);
    const char *alias = new_alias(right->aliases);

    join_elements(right,
                  psprintf("(SELECT DISTINCT %s, %s AS element FROM %s) %s",
                           expression_list_sql(subquery_key(right, elements.alias)), equality.right,
                           elements.sql, alias),
                  alias);
    equality.right = psprintf("%s.element", alias);
    return equality;
}

/* `element` is what stands for a RECIPE_ELEMENT in the step's `from`. */
static List *
equalities(Scope *from, Scope *to, const Step *step, const Expression *element)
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
        Equality *equality = palloc(sizeof(Equality));

        /* An element that is looked for takes the type and collation of what it refers to. */
        *equality = other->kind == RECIPE_ELEMENT ? equate_with_any_element(left, to, other)
                                                  : equate(left, recipe_expression(to, other),
                                                           step->declared || left == element);
        result = lappend(result, equality);
    }
    return result;
}

const char *
conjunction_sql(const List *conditions)
{
    StringInfoData sql;

    initStringInfo(&sql);
    for_each_item (Equality, equality, conditions)
        appendStringInfo(&sql, "%s%s %s %s", sql.len > 0 ? " AND " : "", equality->left,
                         equality->operator_sql, equality->right);
    return conditions == NIL ? "true" : sql.data;
}

List *
step_equalities(Scope *from, Scope *to, const Step *step)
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
        scope->merge_condition = step_condition(scope->sides[0], scope->sides[1], merge_step(rows));
    }
    return scope;
}

const Table *
scope_table(const Scope *scope)
{
    return scope->rows->kind == ROWS_SOURCE ? downcast(Table, scope->rows->source) : NULL;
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

/* The same for a step from an array.  Returns the element that has the one match, or else NULL. */
static Expression *
count_element_matches(LookupJoin *join, Scope *from)
{
    Scope *scan = new_scope(from->rows, from->aliases);
    Scope *counted = new_scope(join->step->rows, from->aliases);
    const char *condition = step_condition(scan, counted, join->step);
    const char *key = expression_list_sql(row_key(scan));
    const char *alias = new_alias(from->aliases);

    join->count = psprintf("%s.n", alias);
    join->count_join =
        psprintf(" LEFT JOIN (SELECT DISTINCT ON (%s) %s, %s, count(*) OVER (PARTITION BY %s) AS n"
                 " FROM %s JOIN %s ON %s) %s ON %s",
                 key, named_key_sql(scan), scan->element->sql, key, scope_sql(scan),
                 scope_sql(counted), condition, alias, same_row_sql(from, alias));
    return with_sql(scan->element,
                    psprintf("CASE WHEN %s = 1 THEN %s.element END", join->count, alias));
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

    const Recipe *operand = element_operand(step->from);
    List *conditions =
        equalities(from, join->scope, step, operand ? count_element_matches(join, from) : NULL);

    if (!step->unique && operand == NULL)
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
            return column_expression(scope, downcast(Column, recipe->source));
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
    if (scope->lookups == NIL && scope->element_joins == NIL)
        return rows_sql(scope);

    initStringInfo(&sql);
    appendStringInfo(&sql, "(%s", rows_sql(scope));
    for_each_item (LookupJoin, join, scope->lookups)
        appendStringInfo(&sql, "%s LEFT JOIN %s ON %s", join->count_join ? join->count_join : "",
                         scope_sql(join->scope), join->condition);
    for_each_item (char, join, scope->element_joins)
        appendStringInfoString(&sql, join);
    appendStringInfoChar(&sql, ')');
    return sql.data;
}
