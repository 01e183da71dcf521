/*
 * A task's ledger keeps the count of its rows: every row that is read ends up stored,
 * rejected or filtered.  It also knows which instance is being rejected, if any.
 */
#ifndef USCHEMA_ENGINE_LEDGER_H
#define USCHEMA_ENGINE_LEDGER_H

#include "engine/engine.h"
#include "engine/program.h"

typedef struct Ledger
{
    const Task *task;
    Tally tally;

    /*
     * The marks (see Cursor.mark) of the rows in the current root instance, in case they have to be
     * rejected.
     */
    StringInfoData marks;

    /* The block whose current instance was rejected, while the rows inside it are still read. */
    const Block *rejected_block;
    int inside_sqlstate; /* what is recorded for each of those rows */
    StringInfoData inside_reason;
} Ledger;

extern void init_ledger(Ledger *ledger, const Task *task);

extern void remember_row(Ledger *ledger, Block *block);

/* Counts the current row of a primary block. */
static inline void
count_row(Ledger *ledger, Block *block)
{
    ledger->tally.rows++;
    if (ledger->task->on_reject != NULL)
        remember_row(ledger, block);
}

static inline void
count_filtered_row(Ledger *ledger)
{
    ledger->tally.rows++;
    ledger->tally.filtered++;
}

/*
 * Handles a row error in the current instance of a block; `feature` is where it occurred, or NULL.
 * If the task has no on_reject, this raises an ERROR.  Otherwise it rejects the row of the nearest
 * primary block, with all rows inside it, and sets rejected_block.
 */
extern void reject_instance(Ledger *ledger, const Block *block, const UFeature *feature,
                            RowError error);

/* An OrphanHandler, with the ledger as its context. */
extern void reject_orphan(void *context, const char *source, const char *key,
                          const RowError *error);

#endif
