/*
 * The engine: moves the instances of one root type from a Reader to a Writer, as the traces say.
 * It runs in the caller's transaction, under its active snapshot and pin_settings().
 */
#ifndef USCHEMA_ENGINE_ENGINE_H
#define USCHEMA_ENGINE_ENGINE_H

#include "model/target.h"

typedef struct Reject
{
    const char *source; /* the table or collection */
    const char *key;
    const char *reason; /* the problem with its column, as one phrase */
    RowError error;
    bool inside; /* sound in itself, but part of an instance that was rejected */
} Reject;

typedef struct Task
{
    const TraceRow *root; /* one of plan_roots() */
    const char *range;    /* from Reader.split; "" for all */
    int64 limit;          /* stop after so many instances; 0 for none */

    /* With no handler, the first bad row is an ERROR.  Handlers may use SPI. */
    void (*on_reject)(void *context, const Reject *reject);
    /* Optional; called every few thousand rows with the tally so far. */
    void (*on_progress)(void *context, const Tally *tally);
    void *context;
} Task;

/* Reads the whole of a root, and passes over the rows that cannot be stored. */
extern Task silent_task(const TraceRow *root);

/* Flushes the writer at the end.  Frees all that it and the adapters' bindings allocated. */
extern Tally run_task(const Task *task, Reader *reader, Writer *writer);

/* About how many rows run_task() will count for the whole of a root. */
extern int64 estimate_rows(const TraceRow *root, Reader *reader);

/* Raises an error if the reader cannot follow one of the plan's recipes.  Reads no data. */
extern void check_readable(const MigrationPlan *plan, Reader *reader);

#endif
