/*
 * Gathers the rows of several tables, and inserts them many at a time, as COPY does.
 */
#ifndef USCHEMA_POSTGRES_WRITE_BATCH_H
#define USCHEMA_POSTGRES_WRITE_BATCH_H

#include "access/tupdesc.h"

#include "model/writer.h"

typedef struct Batch Batch;
typedef struct BatchTable BatchTable;

extern Batch *new_batch(void);

/* For a table that this transaction created, with no index, trigger or check. */
extern BatchTable *open_batch_table(Batch *batch, const char *schema, const char *name);
extern TupleDesc batch_table_descriptor(const BatchTable *table);

/* How many rows have been inserted into it. */
extern int64 batch_table_rows(const BatchTable *table);

/* A row that no page can hold is a fault. */
extern bool add_batch_row(Batch *batch, BatchTable *table, Datum *values, bool *nulls,
                          RowError *error);

/* Until the batch is written, it can be cut back to any length that it had. */
extern int batch_length(const Batch *batch);
extern void truncate_batch(Batch *batch, int length);

/* These return the bytes that they inserted.  The first does nothing until there are enough. */
extern int64 write_full_batch(Batch *batch);
extern int64 close_batch(Batch *batch);

#endif
