/*
 * Opens and closes the cursors behind streams.  A portal outlives its SPI connection, and an abort
 * drops it, so nothing here needs cleaning up after an error.
 */
#include "postgres.h"

#include "executor/spi.h"
#include "utils/guc.h"

#include "postgres/read/stream.h"

Stream *
open_stream(const char *sql, bool first_rows)
{
    Stream *stream = palloc0(sizeof(Stream));
    int options = CURSOR_OPT_NO_SCROLL | (first_rows ? CURSOR_OPT_FAST_PLAN : 0);
    int level = NewGUCNestLevel();

    /* With stale statistics, a nested loop over whole tables is the one plan that is quadratic. */
    if (!first_rows)
        (void) set_config_option("enable_nestloop", "off", PGC_USERSET, PGC_S_SESSION,
                                 GUC_ACTION_SAVE, true, 0, false);

    elog(DEBUG1, "uschema reads: %s", sql);
    SPI_connect();
    stream->portal = SPI_cursor_open_with_args(NULL, sql, 0, NULL, NULL, NULL, true, options);
    SPI_finish();
    AtEOXact_GUC(true, level);

    if (stream->portal->strategy != PORTAL_ONE_SELECT)
        elog(ERROR, "the plan's query is not a plain SELECT");
    stream->plan = stream->portal->queryDesc->planstate;
    stream->query_context = stream->plan->state->es_query_cxt;
    stream->plan->state->es_direction = ForwardScanDirection;
    return stream;
}

void
close_stream(Stream *stream)
{
    SPI_cursor_close(stream->portal);
}
