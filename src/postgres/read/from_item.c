/*
 * Writes a FromItem as SQL, along with the expressions over it: its columns, the identity of its
 * rows, and the recipes that SQL can compute.  joins.c adds the joins that these need.
 *
 * An item's joins are nested in parentheses rather than in subqueries, so every alias stays visible
 * to the whole statement.
 */
#include "postgres.h"

#include "catalog/pg_class.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "datum/types.h"
#include "postgres/read/from_item.h"
#include "postgres/read/storage.h"

#define ROW_NUMBER "\"uschema.row\""

char *
new_alias(int *aliases)
{
    return psprintf("t%d", ++*aliases);
}

/* A side keeps its filtered rows, which match nothing.  See merged_rows(). */
static void
join_sides(FromItem *item)
{
    const Rows *rows = item->rows;

    for (int side = 0; side < 2; side++)
    {
        item->sides[side] = unfiltered_item(rows->sides[side], item->aliases);
        item->sides[side]->owner = item;
    }

    const char *condition = full_join_condition(item->sides[0], item->sides[1], merge_step(rows));

    for (int side = 0; side < 2; side++)
    {
        if (rows->sides[side]->filters != NIL)
            condition = psprintf("%s AND %s", condition,
                                 filters_sql(item->sides[side], rows->sides[side]->filters));
    }
    item->sides[1]->join_condition = condition;
}

FromItem *
new_from_item(const Rows *rows, int *aliases)
{
    FromItem *item = palloc0(sizeof(FromItem));

    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    item->rows = rows;
    item->aliases = aliases;
    item->alias = new_alias(aliases);
    if (rows->kind == ROWS_MERGE)
        join_sides(item);
    if (rows->filters != NIL)
        item->filter = filters_sql(item, rows->filters);
    return item;
}

FromItem *
unfiltered_item(const Rows *rows, int *aliases)
{
    return new_from_item(rows->filters == NIL ? rows : with_filters(rows, NIL), aliases);
}

const char *
filters_sql(FromItem *item, const List *filters)
{
    List *terms = NIL;

    for_each_item (Recipe, filter, filters)
        terms = lappend(terms, (char *) recipe_expression(item, filter)->sql);
    return psprintf("(%s)", join_sql(terms, " AND "));
}

const Table *
item_table(const FromItem *item)
{
    return item->rows->kind == ROWS_SOURCE ? downcast(Table, item->rows->source) : NULL;
}

static Expression *
field_expression(const FromItem *item, const char *sql_name, const char *name, Oid type)
{
    Expression *expression = new_expression(psprintf("%s.%s", item->alias, sql_name), type);

    expression->name = name;
    return expression;
}

static Expression *
column_expression(const FromItem *item, const Column *column)
{
    if (column->table != item_table(item))
        elog(ERROR, "the plan reads column \"%s\" from rows that lack it", column->element.name);

    const char *name = column->element.name;
    Oid relid = require_table(column->table);
    Oid type;
    int32 typmod;
    Oid collation;

    get_atttypetypmodcoll(relid, get_attnum(relid, name), &type, &typmod, &collation);

    Expression *expression = field_expression(item, quote_identifier(name), name, type);

    expression->collation = collation;
    expression->column = column;
    return expression;
}

List *
item_address(const FromItem *item)
{
    Assert(item_table(item) != NULL);

    List *address = list_make1(field_expression(item, "ctid", "ctid", TIDOID));

    if (item_table(item)->relkind == RELKIND_PARTITIONED_TABLE)
        address = lappend(address, field_expression(item, "tableoid", "tableoid", OIDOID));
    return address;
}

List *
item_identity(FromItem *item)
{
    const Table *table = item_table(item);

    check_stack_depth();
    if (item->identity != NIL)
        return item->identity;

    if (item->rows->kind == ROWS_MERGE)
        item->identity =
            list_concat_copy(item_identity(item->sides[0]), item_identity(item->sides[1]));
    else if (table != NULL && table->primary_key != NULL)
    {
        for_each_item (Column, column, table->primary_key->columns)
            item->identity = lappend(item->identity, column_expression(item, column));
    }
    else if (table != NULL && table_storage(table).addressable)
        item->identity = item_address(item);
    else
    {
        item->numbered = true;
        item->identity = list_make1(field_expression(item, ROW_NUMBER, "row_number", INT8OID));
    }
    return item->identity;
}

const char *
presence_sql(FromItem *item)
{
    check_stack_depth();
    if (item->rows->kind == ROWS_MERGE)
        return psprintf("(%s OR %s)", presence_sql(item->sides[0]), presence_sql(item->sides[1]));

    /* IS NOT NULL would test the fields of a composite value, rather than the value itself. */
    return psprintf("%s IS DISTINCT FROM NULL",
                    ((const Expression *) linitial(item_identity(item)))->sql);
}

/*
 * Makes the value NULL where the condition is not true.  A column of a row that an outer join did
 * not find is NULL already, and is left as it is so that an index on it can be used.
 */
static Expression *
only_when(const char *condition, const Expression *value)
{
    return with_sql(value, value->column != NULL
                               ? value->sql
                               : psprintf("CASE WHEN %s THEN %s END", condition, value->sql));
}

static Expression *
typed_expression(FromItem *item, const Recipe *recipe)
{
    Assert(recipe->kind == RECIPE_CONSTANT || recipe->kind == RECIPE_CAST);

    int32 typmod;
    Oid type = data_type_oid(recipe->type, &typmod);

    if (recipe->kind == RECIPE_CONSTANT)
        return new_expression(literal_sql(recipe->literal, type, typmod), type);

    Expression *argument = recipe_expression(item, linitial(recipe->arguments));
    Expression *cast = new_expression(psprintf("uschema.try_cast(%s, %s, %d)",
                                               cast_argument_sql(argument, recipe->type),
                                               literal_sql(NULL, type, -1), typmod),
                                      type);

    /* Without this, the result would take the collation of the argument. */
    if (OidIsValid(cast->collation))
        cast->sql = psprintf("(%s COLLATE pg_catalog.\"default\")", cast->sql);
    return cast;
}

static Expression *
coalesce_expression(FromItem *item, const Recipe *recipe)
{
    const Expression *first = recipe_expression(item, linitial(recipe->arguments));
    const Expression *second = recipe_expression(item, lsecond(recipe->arguments));
    const char *sql = psprintf("COALESCE(%s, %s)", first->sql, second->sql);

    if (first->collation == second->collation)
        return with_sql(first, sql);
    return new_expression(psprintf("(%s COLLATE pg_catalog.\"default\")", sql), first->type);
}

Expression *
recipe_expression(FromItem *item, const Recipe *recipe)
{
    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    switch (recipe->kind)
    {
        case RECIPE_SOURCE:
            return column_expression(item, downcast(Column, recipe->source));
        case RECIPE_CONSTANT:
        case RECIPE_CAST:
            return typed_expression(item, recipe);
        case RECIPE_COALESCE:
            return coalesce_expression(item, recipe);
        case RECIPE_SIDE:
        {
            FromItem *side = item_side(item, recipe);

            return only_when(presence_sql(side),
                             recipe_expression(side, linitial(recipe->arguments)));
        }
        case RECIPE_LOOKUP:
        {
            Lookup lookup = look_up(item, recipe->path);

            return only_when(psprintf("%s = 1", lookup.matches),
                             recipe_expression(lookup.item, linitial(recipe->arguments)));
        }
        case RECIPE_EXPRESSION:
        case RECIPE_AGGREGATE:
            return computed_expression(item, recipe);
        case RECIPE_CASCADE:
        case RECIPE_SELF_CASCADE:
            return cascade_expression(item, recipe);
        default:
            elog(ERROR, "the plan joins on a value that SQL cannot compute");
    }
}

FromItem *
item_side(const FromItem *item, const Recipe *recipe)
{
    Assert(recipe->kind == RECIPE_SIDE);

    if (item->rows->kind != ROWS_MERGE)
        elog(ERROR, "the plan reads a side of rows that are no merge");
    return item->sides[recipe->side != 0];
}

static const char *
rows_sql(const FromItem *item)
{
    if (item->rows->kind == ROWS_NONE)
        return psprintf("(SELECT CAST(1 AS bigint) AS " ROW_NUMBER " WHERE false) %s", item->alias);
    if (item->rows->kind == ROWS_MERGE)
        return psprintf("(%s FULL JOIN %s ON %s)", from_item_sql(item->sides[0]),
                        from_item_sql(item->sides[1]), item->sides[1]->join_condition);

    /* Rows with the same text may swap their numbers between two queries, which does no harm. */
    if (item->numbered)
        return psprintf("(SELECT r.*, row_number() OVER (ORDER BY CAST(ROW(r.*) AS text)"
                        " COLLATE \"C\") AS " ROW_NUMBER " FROM %s r) %s",
                        table_scan_sql(item_table(item)), item->alias);
    return psprintf("%s %s", table_scan_sql(item_table(item)), item->alias);
}

const char *
from_item_sql(const FromItem *item)
{
    check_stack_depth();
    if (item->lookups == NIL && item->value_joins == NIL && item->element_joins == NIL &&
        item->filter == NULL)
        return rows_sql(item);

    StringInfo lookups = makeStringInfo();

    for_each_item (FromItem, to, item->lookups)
        appendStringInfo(lookups, "%s LEFT JOIN %s ON %s", to->count_join ? to->count_join : "",
                         from_item_sql(to), to->join_condition);

    /* A join to one empty row is the only WHERE that can stand inside the parentheses. */
    const char *filter = item->filter == NULL ? ""
                                              : psprintf(" JOIN (SELECT) %s_filter ON %s",
                                                         item->alias, item->filter);

    return psprintf("(%s%s%s%s%s)", rows_sql(item), lookups->data, join_sql(item->value_joins, ""),
                    filter, join_sql(item->element_joins, ""));
}
