/*
 * The engine moves the instances of one root type from a Reader to a Writer, as the plan's traces
 * describe.  It knows only U-Schema, and serves every source and target.
 *
 * program.c compiles the traces into a program, run.c runs it, and ledger.c counts and rejects
 * rows.  The engine runs in the caller's transaction, under its active snapshot and pin_settings().
 */
#ifndef USCHEMA_ENGINE_ENGINE_H
#define USCHEMA_ENGINE_ENGINE_H

#include "model/target.h"

typedef struct Reject
{
    const char *source; /* the name of the source container */
    const char *key;
    const char *reason; /* the problem and its field, as one phrase */
    RowError error;
    bool inside; /* the row is valid, but is part of an instance that was rejected */
} Reject;

typedef struct Task
{
    const TraceRow *root; /* one of plan_roots() */
    const char *range;    /* from Reader.split; "" for all */
    int64 limit;          /* stop after so many instances; 0 for none */

    /* If this is NULL, the first row error is raised as an ERROR.  Both handlers may use SPI. */
    void (*on_reject)(void *context, const Reject *reject);
    /* Optional; called every few thousand rows with the tally so far. */
    void (*on_progress)(void *context, const Tally *tally);
    void *context;
} Task;

/* A task that reads the whole of a root, and silently skips the rows that cannot be stored. */
extern Task silent_task(const TraceRow *root);

/*
 * Flushes the writer at the end.  Frees all memory that the task allocated, including what the
 * reader and the writer allocated when they were bound.
 */
extern Tally run_task(const Task *task, Reader *reader, Writer *writer);

/* About how many rows run_task() will count for the whole of a root. */
extern int64 estimate_rows(const TraceRow *root, Reader *reader);

/* Raises an error if the reader cannot compute one of the plan's recipes.  Reads no data. */
extern void check_readable(const MigrationPlan *plan, Reader *reader);

#endif
