/*
 * Detects whether the live tables have changed since a plan was made.
 *
 * A plan is stale when its columns differ, or when a guarantee that it relies on is gone: a key, a
 * NOT NULL, a validated foreign key, or a range or list that its validators repeat.  New
 * constraints, indexes and tables do not make it stale, because it remains correct for everything
 * that it covers.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "model/element_map.h"
#include "model/text.h"
#include "postgres/catalog.h"
#include "postgres/catalog/tables.h"

static bool
same_text(const char *a, const char *b)
{
    return a == NULL || b == NULL ? a == b : strcmp(a, b) == 0;
}

/* This and the other *_drift functions describe the first difference, or return NULL for none. */
static const char *
type_drift(const DataType *planned, const DataType *live)
{
    if (strcmp(planned->sql, live->sql) != 0)
        return psprintf("changed type from %s to %s", planned->sql, live->sql);
    if (planned->kind != live->kind || strcmp(planned->base_sql, live->base_sql) != 0)
        return psprintf("has type %s, which was redefined", live->sql);
    for (; planned != NULL && live != NULL; planned = planned->element, live = live->element)
    {
        if (!same_texts(planned->labels, live->labels))
            return psprintf("has enum type %s, whose labels changed", live->base_sql);
    }
    return NULL;
}

static bool
still_restricts(const Restriction *planned, const Restriction *live)
{
    if (planned == NULL || live == NULL)
        return planned == NULL;
    return (planned->minimum == NULL || (same_text(planned->minimum, live->minimum) &&
                                         planned->minimum_excluded <= live->minimum_excluded)) &&
           (planned->maximum == NULL || (same_text(planned->maximum, live->maximum) &&
                                         planned->maximum_excluded <= live->maximum_excluded)) &&
           (planned->allowed == NIL || same_texts(planned->allowed, live->allowed));
}

static const char *
column_drift(const Column *planned, const Column *live)
{
    if (live == NULL)
        return "was dropped or renamed";

    const char *drift = type_drift(planned->type, live->type);

    if (drift != NULL)
        return drift;
    if (!same_text(planned->collation, live->collation))
        return "changed its collation";
    if (planned->not_null && !live->not_null)
        return "is no longer NOT NULL";
    if (!still_restricts(planned->restriction, live->restriction))
        return "changed or lost a CHECK constraint";
    return NULL;
}

/* Finds the column of the same name.  It is nearly always at `place`, which saves the search. */
static Column *
find_column(const Table *table, const Column *column, int place)
{
    Column *guess = place < list_length(table->columns) ? list_nth(table->columns, place) : NULL;

    if (guess != NULL && strcmp(guess->element.name, column->element.name) == 0)
        return guess;
    return find_element(table->columns, column->element.name);
}

static const char *
columns_drift(const Table *planned, const Table *live, ElementMap *counterparts)
{
    int place = 0;

    for_each_item (Column, column, planned->columns)
    {
        Column *counterpart = find_column(live, column, place++);
        const char *drift = column_drift(column, counterpart);

        if (drift != NULL)
            return psprintf("column \"%s\" of table \"%s\" %s", column->element.name,
                            planned->element.name, drift);
        map_element(counterparts, column, counterpart);
    }
    place = 0;
    for_each_item (Column, column, live->columns)
    {
        if (find_column(planned, column, place++) == NULL)
            return psprintf("column \"%s\" was added to table \"%s\"", column->element.name,
                            planned->element.name);
    }
    return NULL;
}

static bool
has_key(const Table *live, const TableKey *planned, ElementMap *counterparts)
{
    List *columns = mapped_list(counterparts, planned->columns);

    for_each_item (TableKey, key, live->keys)
    {
        if (is_subset(key->columns, columns) &&
            (key->nulls_not_distinct || !planned->nulls_not_distinct))
            return true;
    }
    return false;
}

static bool
has_rule(const Table *live, const TableIndex *planned)
{
    for_each_item (TableIndex, rule, live->rules)
    {
        if (same_text(rule->options.collation, planned->options.collation) &&
            strcmp(index_definition(rule), index_definition(planned)) == 0)
            return true;
    }
    return false;
}

static bool
has_foreign_key(const Table *live, const ForeignKey *planned, ElementMap *counterparts)
{
    ForeignKey wanted = {.columns = mapped_list(counterparts, planned->columns),
                         .target_columns = mapped_list(counterparts, planned->target_columns)};

    for_each_item (ForeignKey, key, live->foreign_keys)
    {
        if (foreign_keys_alike(key, &wanted))
            return key->validated || !planned->validated;
    }
    return false;
}

static const char *
keys_drift(const Table *planned, ElementMap *counterparts)
{
    const Table *live = mapped(counterparts, planned);

    Assert(live != NULL);

    for_each_item (TableKey, key, planned->keys)
    {
        if (!has_key(live, key, counterparts))
            return psprintf("key \"%s\" of table \"%s\" was dropped or changed", key->element.name,
                            planned->element.name);
    }
    for_each_item (TableIndex, rule, planned->rules)
    {
        if (!has_rule(live, rule))
            return psprintf("unique index \"%s\" of table \"%s\" was dropped or changed",
                            rule->element.name, planned->element.name);
    }
    for_each_item (ForeignKey, key, planned->foreign_keys)
    {
        if (!has_foreign_key(live, key, counterparts))
            return psprintf("foreign key \"%s\" of table \"%s\" was dropped or changed",
                            key->element.name, planned->element.name);
    }
    return NULL;
}

static void
refuse_drift(const MigrationPlan *plan, const char *drift)
{
    if (drift != NULL)
        ereport(ERROR, (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                        errmsg("plan \"%s\" no longer matches its tables: %s", plan->name, drift),
                        errhint("Plan again with %s, under the same name and with the "
                                "same options. The plan's Orion scripts are replayed.",
                                plan->kind->planner)));
}

List *
read_plan_tables(const MigrationPlan *plan)
{
    List *oids = NIL;

    for_each_item (Table, table, relational_schema(plan)->tables)
        oids = lappend_oid(oids, table_oid(table));

    List *tables = read_tables(oids);

    for (int i = 0; i < list_length(oids); i++)
    {
        const Table *planned = list_nth(relational_schema(plan)->tables, i);
        const LiveTable *live = i < list_length(tables) ? list_nth(tables, i) : NULL;

        if (live == NULL || live->oid != list_nth_oid(oids, i))
            refuse_drift(plan, psprintf("table \"%s.%s\" was dropped or renamed", planned->schema,
                                        planned->element.name));
        else if (live->table->relkind != planned->relkind)
            refuse_drift(plan, psprintf("table \"%s.%s\" is now another kind of relation",
                                        planned->schema, planned->element.name));
    }
    return tables;
}

void
check_plan_current(const MigrationPlan *plan)
{
    MemoryContext scratch =
        AllocSetContextCreate(CurrentMemoryContext, "uschema drift", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(scratch);
    ElementMap *counterparts = new_element_map();
    ListCell *planned;
    ListCell *live;

    forboth (planned, relational_schema(plan)->tables, live, read_plan_tables(plan))
    {
        Table *table = ((LiveTable *) lfirst(live))->table;

        CHECK_FOR_INTERRUPTS();
        map_element(counterparts, lfirst(planned), table);
        refuse_drift(plan, columns_drift(lfirst(planned), table, counterparts));
    }
    for_each_item (Table, table, relational_schema(plan)->tables)
        refuse_drift(plan, keys_drift(table, counterparts));
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(scratch);
}
