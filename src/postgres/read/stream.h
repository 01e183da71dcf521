/*
 * A Stream returns the rows of an SPI cursor one at a time, without copying them.
 */
#ifndef USCHEMA_POSTGRES_READ_STREAM_H
#define USCHEMA_POSTGRES_READ_STREAM_H

#include "executor/executor.h"
#include "utils/portal.h"
#include "utils/resowner.h"

typedef struct Stream
{
    Portal portal;
    PlanState *plan;
    MemoryContext query_context;

    /* The current row.  It is valid until the next call of next_row(). */
    const Datum *values;
    const bool *nulls;
} Stream;

/* Reads under the active snapshot.  `first_rows` plans for a caller that will stop early. */
extern Stream *open_stream(const char *sql, bool first_rows);

extern void close_stream(Stream *stream);

/*
 * SPI_cursor_fetch() would form a tuple for every row, which we would only deform again.  So this
 * runs the portal's plan directly, with the resource owner and memory context that the portal would
 * use.
 */
static inline bool
next_row(Stream *stream)
{
    ResourceOwner owner = CurrentResourceOwner;
    MemoryContext caller = MemoryContextSwitchTo(stream->query_context);

    CurrentResourceOwner = stream->portal->resowner;
    ResetPerTupleExprContext(stream->plan->state);

    TupleTableSlot *slot = ExecProcNode(stream->plan);
    bool found = !TupIsNull(slot);

    if (found)
    {
        slot_getallattrs(slot);
        stream->values = slot->tts_values;
        stream->nulls = slot->tts_isnull;
    }
    CurrentResourceOwner = owner;
    MemoryContextSwitchTo(caller);
    return found;
}

#endif
