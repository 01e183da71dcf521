/*
 * Buffers the rows of an import, and inserts them with table_multi_insert().
 *
 * The rows of all tables wait in one array in the order of their arrival, so truncating the array
 * undoes a rejected document.  Rows are inserted frozen.  That is safe because no other transaction
 * can see their tables before the commit, and it saves the scans that build the keys from writing
 * hint bits.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "utils/memutils.h"

#include "postgres/write/batch.h"

/* Large enough to fill dozens of pages, and small enough to stay in the processor's cache. */
#define BATCH_BYTES (256 * 1024)
#define INSERT_OPTIONS (TABLE_INSERT_SKIP_FSM | TABLE_INSERT_FROZEN)

typedef struct PendingRow
{
    BatchTable *table;
    HeapTuple tuple;
} PendingRow;

Batch *
new_batch(void)
{
    Batch *batch = palloc0(sizeof(Batch));

    batch->lasting = CurrentMemoryContext;
    batch->tuples = AllocSetContextCreate(CurrentMemoryContext, "uschema rows", 4 * BATCH_BYTES,
                                          4 * BATCH_BYTES, ALLOCSET_DEFAULT_MAXSIZE);
    batch->capacity = ROWS_IN_AN_INSERT;
    batch->rows = palloc(batch->capacity * sizeof(PendingRow));
    return batch;
}

BatchTable *
open_batch_table(Batch *batch, const char *schema, const char *name)
{
    BatchTable *table = palloc0(sizeof(BatchTable));

    table->relation =
        table_openrv(makeRangeVar(pstrdup(schema), pstrdup(name), -1), AccessExclusiveLock);
    if (table->relation->rd_createSubid == InvalidSubTransactionId ||
        table->relation->rd_rel->relhasindex)
        ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                errmsg("table \"%s\" was changed after the import created it", name),
                errhint("Disable the event trigger that does so."));
    table->descriptor = CreateTupleDescCopy(RelationGetDescr(table->relation));
    table->state = GetBulkInsertState();
    batch->tables = lappend(batch->tables, table);
    return table;
}

/* Whether the row fits in a page once TOAST has moved all but the short values out of line. */
static bool
fits_page(HeapTuple tuple, TupleDesc descriptor, const Datum *values, const bool *nulls)
{
    size_t size = tuple->t_data->t_hoff;

    for (int i = 0; i < descriptor->natts; i++)
    {
        Form_pg_attribute attribute = TupleDescAttr(descriptor, i);

        if (nulls[i])
            continue;
        if (attribute->attlen > 0)
        {
            size = att_align_nominal(size, attribute->attalign) + attribute->attlen;
            continue;
        }

        size_t stored = VARSIZE_ANY_EXHDR(DatumGetPointer(values[i])) + VARHDRSZ_SHORT;

        size += stored > MAXALIGN(TOAST_POINTER_SIZE) ? TOAST_POINTER_SIZE : stored;
    }
    return size <= MaxHeapTupleSize;
}

bool
add_batch_row(Batch *batch, BatchTable *table, Datum *values, bool *nulls, RowError *error)
{
    MemoryContext caller = MemoryContextSwitchTo(batch->tuples);
    HeapTuple tuple = heap_form_tuple(table->descriptor, values, nulls);

    MemoryContextSwitchTo(caller);
    if (unlikely(tuple->t_len > MaxHeapTupleSize) &&
        !fits_page(tuple, table->descriptor, values, nulls))
    {
        heap_freetuple(tuple);
        *error = (RowError){.sqlstate = ERRCODE_PROGRAM_LIMIT_EXCEEDED,
                            .problem = "it has more values than one row of a table can hold",
                            .remedy = "Move some fields to a table of their own with NEST."};
        return false;
    }
    if (unlikely(batch->length == batch->capacity))
    {
        batch->capacity *= 2;
        batch->rows = repalloc(batch->rows, batch->capacity * sizeof(PendingRow));
    }
    batch->rows[batch->length++] = (PendingRow){.table = table, .tuple = tuple};
    batch->bytes += tuple->t_len;
    return true;
}

void
truncate_batch(Batch *batch, int length)
{
    while (batch->length > length)
    {
        HeapTuple tuple = batch->rows[--batch->length].tuple;

        batch->bytes -= tuple->t_len;
        heap_freetuple(tuple);
    }
}

static void
insert_slots(BatchTable *table)
{
    CHECK_FOR_INTERRUPTS();
    if (table->count == 0)
        return;
    table_multi_insert(table->relation, table->slots, table->count, GetCurrentCommandId(true),
                       INSERT_OPTIONS, table->state);
    table->inserted += table->count;
    while (table->count > 0)
        ExecClearTuple(table->slots[--table->count]);
}

static TupleTableSlot *
next_slot(const Batch *batch, BatchTable *table)
{
    if (table->count == ROWS_IN_AN_INSERT)
        insert_slots(table);
    if (unlikely(table->slots[table->count] == NULL))
    {
        MemoryContext caller = MemoryContextSwitchTo(batch->lasting);

        table->slots[table->count] = MakeSingleTupleTableSlot(table->descriptor, &TTSOpsHeapTuple);
        MemoryContextSwitchTo(caller);
    }
    return table->slots[table->count++];
}

static int64
write_batch(Batch *batch)
{
    MemoryContext caller = MemoryContextSwitchTo(batch->tuples);
    int64 bytes = batch->bytes;

    for (int i = 0; i < batch->length; i++)
        ExecStoreHeapTuple(batch->rows[i].tuple, next_slot(batch, batch->rows[i].table), true);
    for_each_item (BatchTable, table, batch->tables)
        insert_slots(table);
    MemoryContextSwitchTo(caller);
    MemoryContextReset(batch->tuples);
    batch->length = 0;
    batch->bytes = 0;
    return bytes;
}

int64
write_full_batch(Batch *batch)
{
    return batch->bytes >= BATCH_BYTES ? write_batch(batch) : 0;
}

int64
close_batch(Batch *batch)
{
    int64 bytes = write_batch(batch);

    for_each_item (BatchTable, table, batch->tables)
    {
        FreeBulkInsertState(table->state);
        table_finish_bulk_insert(table->relation, INSERT_OPTIONS);
        table_close(table->relation, NoLock);
    }
    MemoryContextDelete(batch->tuples);
    CommandCounterIncrement();
    return bytes;
}
