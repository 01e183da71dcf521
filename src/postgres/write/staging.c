/*
 * Creates the staging tables of an import, and moves their rows into the real tables.
 *
 * A child's foreign key may be known only from an array in its parent, which another task reads.
 * So the children and the items of the arrays are loaded into separate unlogged tables, and one
 * join then writes every child once.  The same INSERT computes generated columns.
 *
 * Counting the result shows whether every item matched a child that no other item matched.  Only if
 * the counts differ do we search for the items that did not.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "model/names.h"
#include "postgres/render/ddl.h"
#include "postgres/write/parent_keys.h"
#include "postgres/write/staging.h"
#include "postgres/write/statement.h"

typedef struct BadItems
{
    const TableTarget *target;
    const ForeignKey *key;
    const char *problem;
} BadItems;

static const char *
staging_table(const TableTarget *target, const void *element)
{
    Assert(mapped(target->staging, element) != NULL);

    return quote_qualified_identifier(target->schema, mapped(target->staging, element));
}

/* `types` are those of the columns c0, c1 and so on. */
static void
create_staging_table(TableTarget *target, const void *element, const List *types)
{
    StringInfo columns = makeStringInfo();

    map_element(target->staging, element,
                psprintf("uschema staging %d.%d", MyProcPid, ++target->staging_count));
    for (int i = 0; i < list_length(types); i++)
        appendStringInfo(columns, "%sc%d %s", i > 0 ? ", " : "", i,
                         type_sql(target->schema, list_nth(types, i)));
    run_statement(
        psprintf("CREATE UNLOGGED TABLE %s (%s)", staging_table(target, element), columns->data));
}

static List *
with_types_of(List *types, const List *columns)
{
    for_each_item (Column, column, columns)
        types = lappend(types, column->type);
    return types;
}

/* ForeignKey: those of the table that an array in the parent fills. */
static List *
filled_keys(const Table *table)
{
    List *keys = NIL;

    for_each_item (ForeignKey, key, table->foreign_keys)
    {
        if (filling_array(key) != NULL)
            keys = lappend(keys, key);
    }
    return keys;
}

void
create_staging(TableTarget *target, const Table *table)
{
    const UFeature *id = referenced_id(table);
    List *types = with_types_of(NIL, table->columns);
    bool is_generated = false;

    for_each_item (Column, column, table->columns)
        is_generated |= column->generated != '\0';
    if (id == NULL && !is_generated)
        return;
    create_staging_table(target, table, id ? lappend(types, feature_type(id)) : types);
    for_each_item (ForeignKey, key, filled_keys(table))
        create_staging_table(
            target, key,
            with_types_of(list_make2(feature_type(id), builtin_type(DATA_INTEGER)), key->columns));
}

/* The join's expression for a column that an array fills; NULL for any other column. */
static const char *
filled_value(const Column *column, const List *keys)
{
    for (int k = 0; k < list_length(keys) && !is_written(column); k++)
    {
        const ForeignKey *key = list_nth(keys, k);

        if (position_column(key, &filling_array(key)->element) == column)
            return psprintf("k%d.c%d", k, STAGED_POSITION);
        for (int i = 0; i < list_length(key->columns); i++)
        {
            if (list_nth(key->columns, i) == column)
                return psprintf("k%d.c%d", k, STAGED_KEY + i);
        }
    }
    return NULL;
}

static void
insert_joined_rows(const TableTarget *target, const Table *table, const List *keys)
{
    StringInfo names = makeStringInfo();
    StringInfo query = makeStringInfo();

    for (int i = 0; i < list_length(table->columns); i++)
    {
        const Column *column = list_nth(table->columns, i);
        const char *filled = filled_value(column, keys);
        const char *comma = names->len > 0 ? ", " : "";

        if (column->generated)
            continue;
        appendStringInfo(names, "%s%s", comma, quote_identifier(column->element.name));
        appendStringInfo(query, "%s%s", comma, filled ? filled : psprintf("s.c%d", i));
    }
    appendStringInfo(query, " FROM %s s", staging_table(target, table));
    for (int k = 0; k < list_length(keys); k++)
        appendStringInfo(query, " LEFT JOIN %s k%d ON k%d.c%d = s.c%d",
                         staging_table(target, list_nth(keys, k)), k, k, STAGED_ITEM,
                         list_length(table->columns));
    run_statement(psprintf(
        "INSERT INTO %s %s SELECT %s", qualified_table(target->schema, table),
        names->len > 0 ? psprintf("(%s) OVERRIDING SYSTEM VALUE", names->data) : "", query->data));
}

static const Column *
first_filled_column(const ForeignKey *key)
{
    for_each_item (Column, column, key->columns)
    {
        if (!is_written(column))
            return column;
    }
    return linitial(key->columns);
}

static bool
every_item_has_its_row(const TableTarget *target, const Table *table, const List *keys)
{
    StringInfo query = makeStringInfo();

    appendStringInfo(query, "SELECT count(*) = (SELECT count(*) FROM %s)",
                     staging_table(target, table));
    for_each_item (ForeignKey, key, keys)
        appendStringInfo(query, " AND count(%s) = (SELECT count(*) FROM %s)",
                         quote_identifier(first_filled_column(key)->element.name),
                         staging_table(target, key));
    return query_holds(psprintf("%s FROM %s", query->data, qualified_table(target->schema, table)));
}

static void
reject_item(void *context, char **texts)
{
    const BadItems *items = context;
    const TableTarget *target = items->target;
    const Element *array = recipe_origin(filling_array(items->key)->value);
    const Element *collection = container_of(array);
    const char *key = psprintf("(%s)=%s", join_names(items->key->target_columns, ", "), texts[0]);
    const char *reason =
        psprintf("column \"%s\": item %s is %s, which %s \"%s\"", field_path(array), texts[1],
                 texts[2], items->problem, items->key->table->element.name);

    if (target->base.on_reject == NULL)
        ereport(ERROR, errcode(ERRCODE_FOREIGN_KEY_VIOLATION),
                errmsg("cannot import row %s of \"%s\": %s", key, collection->name, reason),
                errhint("Correct the array. With on_error => 'skip', such items go to "
                        "uschema.rejects instead."));
    target->base.on_reject(target->base.context, collection, key, reason);
}

static void
reject_items(const TableTarget *target, const ForeignKey *key, const char *condition,
             const char *problem)
{
    BadItems items = {.target = target, .key = key, .problem = problem};
    StringInfo parent = makeStringInfo();

    for (int i = 0; i < list_length(key->columns); i++)
        appendStringInfo(parent, "%sc%d", i > 0 ? ", " : "", STAGED_KEY + i);
    for_each_result(psprintf("DELETE FROM %s k WHERE %s RETURNING ROW(%s), c%d, c%d",
                             staging_table(target, key), condition, parent->data, STAGED_POSITION,
                             STAGED_ITEM),
                    reject_item, &items);
}

static void
reject_bad_items(const TableTarget *target, const ForeignKey *key)
{
    reject_items(target, key,
                 psprintf("NOT EXISTS (SELECT FROM %s s WHERE s.c%d = k.c%d)",
                          staging_table(target, key->table), list_length(key->table->columns),
                          STAGED_ITEM),
                 "is not the _id of any row of");
    reject_items(target, key,
                 psprintf("ctid IN (SELECT place FROM (SELECT ctid AS place, row_number() OVER "
                          "(PARTITION BY c%d ORDER BY ctid) FROM %s) r WHERE row_number > 1)",
                          STAGED_ITEM, staging_table(target, key)),
                 "duplicates an earlier item's reference to");
}

static void
restore_not_null(const TableTarget *target, const Column *column)
{
    const char *table = column->table->element.name;
    ErrorData *error =
        attempt_statement(psprintf("%s SET NOT NULL", alter_column_sql(target->schema, column)));
    bool stops = target->base.on_reject == NULL;

    if (error == NULL)
        return;
    if (error->sqlerrcode != ERRCODE_NOT_NULL_VIOLATION)
        ReThrowError(error);
    ereport(stops ? ERROR : WARNING, errcode(ERRCODE_NOT_NULL_VIOLATION),
            errmsg("column \"%s\" of table \"%s\" cannot be NOT NULL", column->element.name, table),
            errdetail("Some of its rows are in no parent's array."),
            stops ? errhint("Correct the arrays. With on_error => 'skip', the column takes NULLs.")
                  : 0);
}

/*
 * The documents hold values for a generated column too, and an application may have written ones
 * that differ from what the expression gives.
 */
static void
compare_generated(const TableTarget *target, const Column *column)
{
    if (query_holds(psprintf("SELECT EXISTS (SELECT c%1$d::text FROM %2$s WHERE c%1$d IS NOT NULL "
                             "EXCEPT ALL SELECT %3$s::text FROM %4$s)",
                             column_number(column), staging_table(target, column->table),
                             quote_identifier(column->element.name),
                             qualified_table(target->schema, column->table))))
        ereport(WARNING, errcode(ERRCODE_WARNING),
                errmsg("generated column \"%s\" of table \"%s\" differs from the documents",
                       column->element.name, column->table->element.name),
                errdetail("Its values were recomputed."),
                errhint("To keep the documents' values, CAST the attribute to another type with "
                        "uschema_adapt."));
}

static void
join_table(const TableTarget *target, const Table *table)
{
    List *keys = filled_keys(table);
    List *relaxed = NIL;

    for_each_item (Column, column, table->columns)
    {
        if (!column->not_null || filled_value(column, keys) == NULL)
            continue;
        relaxed = lappend(relaxed, column);
        run_statement(psprintf("%s DROP NOT NULL", alter_column_sql(target->schema, column)));
    }
    insert_joined_rows(target, table, keys);
    if (keys != NIL && !every_item_has_its_row(target, table, keys))
    {
        for_each_item (ForeignKey, key, keys)
            reject_bad_items(target, key);
        run_statement(psprintf("TRUNCATE %s", qualified_table(target->schema, table)));
        insert_joined_rows(target, table, keys);
    }
    for_each_item (Column, column, relaxed)
        restore_not_null(target, column);
    for_each_item (Column, column, table->columns)
    {
        if (column->generated)
            compare_generated(target, column);
    }
    for_each_item (Element, staged, lappend(keys, unconstify(Table *, table)))
        run_statement(psprintf("DROP TABLE %s", staging_table(target, staged)));
}

void
join_staged_rows(const TableTarget *target)
{
    for_each_item (Table, table, relational_schema(target->base.plan)->tables)
    {
        if (mapped(target->staging, table) != NULL)
            join_table(target, table);
    }
}
