/*
 * Classifies tables by their keys, and decides which weak tables are embedded in their parents.
 *
 * Each weak table has one parent, so weak tables form chains.  One pass marks the tables whose
 * chain has no cycle.  A second pass unmarks those that another foreign key refers to, or whose own
 * is not validated.  Each pass follows every foreign key of a chain only once.
 */
#include "postgres.h"

#include "postgres/mapping/table_roles.h"

bool
is_identifying(const ForeignKey *key)
{
    const TableKey *primary_key = key->table->primary_key;

    return primary_key != NULL && is_subset(key->columns, primary_key->columns);
}

List *
identifying_keys(const Table *table)
{
    List *keys = NIL;

    for_each_item (ForeignKey, key, table->foreign_keys)
    {
        if (is_identifying(key))
            keys = lappend(keys, key);
    }
    return keys;
}

bool
is_unique_foreign_key(const ForeignKey *key)
{
    for_each_item (TableKey, unique, key->table->keys)
    {
        if (is_subset(unique->columns, key->columns))
            return true;
    }
    return false;
}

/* The identifying key of a weak table; NULL for any other. */
static ForeignKey *
parent_key(const Table *table)
{
    List *keys = identifying_keys(table);

    return list_length(keys) == 1 ? linitial(keys) : NULL;
}

/* Marks every weak table whose chain of parents ends, rather than running into a cycle. */
static void
mark_acyclic(const RelationalSchema *schema, ElementMap *embedded)
{
    ElementMap *visited = new_element_map();

    for_each_item (Table, start, schema->tables)
    {
        List *chain = NIL;
        Table *table = start;
        ForeignKey *key;

        while ((key = parent_key(table)) != NULL && mapped(visited, table) == NULL)
        {
            map_element(visited, table, table);
            chain = lappend(chain, key);
            table = key->target;
        }
        if (key != NULL && mapped(embedded, table) == NULL)
            continue;
        for_each_item (ForeignKey, link, chain)
            map_element(embedded, link->table, link);
    }
}

/* A table that is not embedded refers to its parent, so the parent cannot be embedded either. */
static void
keep_as_collection(ElementMap *embedded, const Table *table)
{
    for (const ForeignKey *key; (key = mapped(embedded, table)) != NULL; table = key->target)
        map_element(embedded, table, NULL);
}

ElementMap *
find_embedded_tables(const RelationalSchema *schema)
{
    ElementMap *embedded = new_element_map();

    mark_acyclic(schema, embedded);
    for_each_item (Table, table, schema->tables)
    {
        for_each_item (ForeignKey, key, table->foreign_keys)
        {
            if (mapped(embedded, table) != key)
                keep_as_collection(embedded, key->target);
            else if (!key->validated)
                keep_as_collection(embedded, table);
        }
    }
    return embedded;
}
