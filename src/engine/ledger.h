/*
 * The ledger of a task: accounts for every row that is read, as stored or as rejected.
 */
#ifndef USCHEMA_ENGINE_LEDGER_H
#define USCHEMA_ENGINE_LEDGER_H

#include "engine/engine.h"
#include "engine/program.h"

typedef struct Ledger
{
    const Task *task;
    Tally tally;

    /* Names every row in the unfinished root instance, in case it has to be rejected. */
    StringInfoData marks;

    /* The block whose current instance was rejected, while the rows inside it are still read. */
    const Block *condemned;
    int inside_sqlstate; /* what is recorded for each of those rows */
    StringInfoData inside_reason;
} Ledger;

extern void init_ledger(Ledger *ledger, const Task *task);

extern void remember_row(Ledger *ledger, Block *block);

/* Counts the current row of a block that is at home. */
static inline void
count_row(Ledger *ledger, Block *block)
{
    ledger->tally.rows++;
    if (ledger->task->on_reject != NULL)
        remember_row(ledger, block);
}

/*
 * Answers a fault in the current instance of a block, at `feature` if it is known: raises it as an
 * error, or rejects the nearest row that is at home with all inside it, and sets `condemned`.
 */
extern void condemn(Ledger *ledger, const Block *block, const UFeature *feature, RowError error);

/* A OrphanHandler, with the ledger as its context. */
extern void reject_orphan(void *context, const char *source, const char *key,
                          const RowError *error);

#endif
