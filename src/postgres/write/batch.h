/*
 * Gathers the rows of several tables, and inserts them many at a time, as COPY does.
 */
#ifndef USCHEMA_POSTGRES_WRITE_BATCH_H
#define USCHEMA_POSTGRES_WRITE_BATCH_H

#include "access/heapam.h"

#include "model/writer.h"

#define ROWS_IN_AN_INSERT 1000

typedef struct BatchTable
{
    Relation relation;
    TupleDesc descriptor;
    BulkInsertState state;
    int64 inserted; /* rows so far */
    int count;      /* slots that hold a row for the next insert */
    TupleTableSlot *slots[ROWS_IN_AN_INSERT];
} BatchTable;

typedef struct Batch
{
    MemoryContext lasting;
    MemoryContext tuples; /* reset whenever the batch is written */
    List *tables;         /* BatchTable */
    struct PendingRow *rows;
    int length;
    int capacity;
    int64 bytes;
} Batch;

extern Batch *new_batch(void);

/* The table must have been created in this transaction, and have no index, trigger or check. */
extern BatchTable *open_batch_table(Batch *batch, const char *schema, const char *name);

/* Returns false, with a row error, if the row cannot fit in a page. */
extern bool add_batch_row(Batch *batch, BatchTable *table, Datum *values, bool *nulls,
                          RowError *error);

/* Removes the rows that were added since the batch had this length.  None may have been written. */
extern void truncate_batch(Batch *batch, int length);

/* These return the number of bytes inserted.  The first does nothing until the batch is full. */
extern int64 write_full_batch(Batch *batch);
extern int64 close_batch(Batch *batch);

#endif
