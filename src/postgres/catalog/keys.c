/*
 * Reads the keys, indexes and foreign keys of tables.  Keys come from pg_index, so that unique
 * constraints and unique indexes are treated alike.  Foreign keys come from pg_constraint.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_am.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_index.h"
#include "miscadmin.h"
#include "utils/hsearch.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "compat.h"
#include "postgres/catalog/tables.h"

typedef struct TableByOid
{
    Oid oid;
    const LiveTable *live;
} TableByOid;

static int
compare_element_names(const ListCell *a, const ListCell *b)
{
    return strcmp(((const Element *) lfirst(a))->name, ((const Element *) lfirst(b))->name);
}

static void
add_key(Table *table, const char *name, Form_pg_index index, const List *columns)
{
    TableKey *key = new_element(TableKey, ELEMENT_DECLARED_KEY, name);

    key->table = table;
    key->columns = list_concat_unique_ptr(NIL, columns);
    key->primary = index->indisprimary;
    key->nulls_not_distinct = index->indnullsnotdistinct;
    table->keys = lappend(table->keys, key);
}

static TableIndex *
add_index(Table *table, const char *name, HeapTuple row, const List *columns)
{
    TableIndex *index = new_element(TableIndex, ELEMENT_INDEX, name);
    bool is_null;
    const int2vector *options = (int2vector *) DatumGetPointer(
        SysCacheGetAttr(INDEXRELID, row, Anum_pg_index_indoption, &is_null));

    index->table = table;
    for (int i = 0; i < list_length(columns); i++)
    {
        if (list_member_ptr(index->columns, list_nth(columns, i)))
            continue;
        index->columns = lappend(index->columns, list_nth(columns, i));
        index->descending =
            lappend_int(index->descending, (options->values[i] & INDOPTION_DESC) != 0);
    }
    table->indexes = lappend(table->indexes, index);
    return index;
}

static bool
is_spatial(Form_pg_index index, Oid access_method)
{
    if (index->indnkeyatts != 1 || (access_method != GIST_AM_OID && access_method != SPGIST_AM_OID))
        return false;

    Oid type = get_atttype(index->indrelid, index->indkey.values[0]);

    return is_type_named(type, "geometry") || is_type_named(type, "geography");
}

static void
read_index(LiveTable *live, Oid oid)
{
    HeapTuple row = SearchSysCacheCopy1(INDEXRELID, ObjectIdGetDatum(oid));
    HeapTuple class_row = SearchSysCacheCopy1(RELOID, ObjectIdGetDatum(oid));

    /* DROP INDEX CONCURRENTLY does not wait for our lock. */
    if (row == NULL || class_row == NULL)
        return;

    Form_pg_index index = (Form_pg_index) GETSTRUCT(row);
    Form_pg_class class = (Form_pg_class) GETSTRUCT(class_row);
    List *columns = numbered_columns(live, index->indkey.values, index->indnkeyatts);

    /* A temporal key is an exclusion constraint: its columns alone need not be unique. */
    if (!index->indisvalid || index->indisexclusion)
        return;
    if (index->indisunique && read_rule(live, NameStr(class->relname), row))
        live->modelled_indexes = lappend_oid(live->modelled_indexes, oid);
    if (columns == NIL || !heap_attisnull(row, Anum_pg_index_indpred, NULL))
        return;
    if (index->indisunique)
        add_key(live->table, NameStr(class->relname), index, columns);
    else if (class->relam == BTREE_AM_OID)
        add_index(live->table, NameStr(class->relname), row, columns);
    else if (is_spatial(index, class->relam))
        add_index(live->table, NameStr(class->relname), row, columns)->options.spatial = true;
    else
        return;
    live->modelled_indexes = lappend_oid(live->modelled_indexes, oid);
}

/* Without a declared primary key, the first unique key whose columns are NOT NULL serves as one. */
static TableKey *
choose_primary_key(const Table *table)
{
    TableKey *stand_in = NULL;

    for_each_item (TableKey, key, table->keys)
    {
        if (key->primary)
            return key;
        if (stand_in == NULL && are_not_null(key->columns))
            stand_in = key;
    }
    return stand_in;
}

void
read_indexes(LiveTable *live, Relation relation)
{
    Table *table = live->table;
    ListCell *cell;

    foreach (cell, RelationGetIndexList(relation))
        read_index(live, lfirst_oid(cell));
    list_sort(table->keys, compare_element_names);
    list_sort(table->indexes, compare_element_names);
    list_sort(table->rules, compare_element_names);
    table->primary_key = choose_primary_key(table);
}

/*
 * A foreign key to a partitioned table has an internal copy for each partition.  Such a copy
 * guarantees nothing by itself.
 */
static bool
is_copy_for_partition(Form_pg_constraint constraint)
{
    if (!OidIsValid(constraint->conparentid))
        return false;

    HeapTuple parent = SearchSysCacheCopy1(CONSTROID, ObjectIdGetDatum(constraint->conparentid));

    return parent == NULL ||
           ((Form_pg_constraint) GETSTRUCT(parent))->conrelid == constraint->conrelid;
}

/* Returns NULL if a column was added or dropped between the reading of the two tables. */
static ForeignKey *
read_foreign_key(const LiveTable *live, HeapTuple row, const LiveTable *target)
{
    Assert(((Form_pg_constraint) GETSTRUCT(row))->contype == CONSTRAINT_FOREIGN);

    Form_pg_constraint constraint = (Form_pg_constraint) GETSTRUCT(row);
    ForeignKey *key =
        new_element(ForeignKey, ELEMENT_DECLARED_REFERENCE, NameStr(constraint->conname));
    AttrNumber numbers[INDEX_MAX_KEYS];
    AttrNumber target_numbers[INDEX_MAX_KEYS];
    AttrNumber cleared_numbers[INDEX_MAX_KEYS];
    int count;
    int cleared_count;

    DeconstructFkConstraintRow(row, &count, numbers, target_numbers, NULL, NULL, NULL,
                               &cleared_count, cleared_numbers);
    key->table = live->table;
    key->columns = numbered_columns(live, numbers, count);
    key->target = target->table;
    key->target_columns = numbered_columns(target, target_numbers, count);
    key->options.on_delete = constraint->confdeltype;
    key->options.on_update = constraint->confupdtype;
    if (constraint->condeferrable)
        key->options.deferral = constraint->condeferred ? INITIALLY_DEFERRED : INITIALLY_IMMEDIATE;
    key->options.match_full = constraint->confmatchtype == FKCONSTR_MATCH_FULL;
    key->validated = constraint->convalidated;

    const List *cleared = numbered_columns(live, cleared_numbers, cleared_count);

    for_each_item (Column, column, cleared != NIL ? key->columns : NIL)
        key->options.cleared = lappend_int(key->options.cleared, list_member_ptr(cleared, column));
    return key->columns != NIL && key->target_columns != NIL ? key : NULL;
}

/* Of two equivalent foreign keys we keep the first by name, unless only the other is validated. */
static void
add_foreign_key(Table *table, ForeignKey *key)
{
    ListCell *cell;

    foreach (cell, table->foreign_keys)
    {
        const ForeignKey *other = lfirst(cell);

        if (!foreign_keys_alike(key, other))
            continue;
        if (key->validated && !other->validated)
            lfirst(cell) = key;
        return;
    }
    table->foreign_keys = lappend(table->foreign_keys, key);
}

void
read_foreign_keys(const List *tables)
{
    HASHCTL control = {
        .keysize = sizeof(Oid), .entrysize = sizeof(TableByOid), .hcxt = CurrentMemoryContext};
    HTAB *by_oid = hash_create("uschema tables", list_length(tables) + 1, &control,
                               HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);

    for_each_item (LiveTable, live, tables)
        ((TableByOid *) hash_search(by_oid, &live->oid, HASH_ENTER, NULL))->live = live;
    for_each_item (LiveTable, live, tables)
    {
        CHECK_FOR_INTERRUPTS();
        for_each_item (HeapTupleData, row, live->constraints)
        {
            Form_pg_constraint constraint = (Form_pg_constraint) GETSTRUCT(row);
            const TableByOid *target = hash_search(by_oid, &constraint->confrelid, HASH_FIND, NULL);

            if (target == NULL || constraint_is_temporal(constraint) ||
                is_copy_for_partition(constraint))
                continue;

            ForeignKey *key = read_foreign_key(live, row, target->live);

            if (key == NULL)
                continue;
            add_foreign_key(live->table, key);
            live->modelled_constraints = lappend_oid(live->modelled_constraints, constraint->oid);
        }
    }
    hash_destroy(by_oid);
}
