/*
 * Opens and closes the cursors behind streams.  A portal outlives its SPI connection, and an abort
 * drops it, so nothing here needs cleaning up after an error.
 */
#include "postgres.h"

#include "common/pg_prng.h"
#include "executor/spi.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/guc.h"

#include "datum/attempt.h"
#include "postgres/read/stream.h"

typedef struct Opening
{
    const char *sql;
    bool first_rows;
    const char *search_path; /* NULL for the pinned one */
    Portal portal;
} Opening;

static void
set_for_planning(const char *name, const char *value)
{
    (void) set_config_option(name, value, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0,
                             false);
}

/*
 * A function in a view runs while the portal is not marked active, and could FETCH from it if it
 * could guess the name.
 */
static char *
secret_name(void)
{
    return psprintf("uschema " UINT64_FORMAT, pg_prng_uint64(&pg_global_prng_state));
}

static void
open_portal(void *argument)
{
    Opening *opening = argument;
    int options = CURSOR_OPT_NO_SCROLL | (opening->first_rows ? CURSOR_OPT_FAST_PLAN : 0);
    int level = NewGUCNestLevel();

    /* With stale statistics, a nested loop over whole tables is the one plan that is quadratic. */
    if (!opening->first_rows)
        set_for_planning("enable_nestloop", "off");

    /*
     * The planner does not know that a parent's children are stored close together, nor how much
     * comparing strings costs.  With the default random_page_cost, it would scan and sort the whole
     * table for each range, rather than read the range from the key's index.  With the lower cost,
     * it still chooses a sort for a table that does not fit in the cache.
     */
    if (random_page_cost == DEFAULT_RANDOM_PAGE_COST && seq_page_cost == DEFAULT_SEQ_PAGE_COST)
        set_for_planning("random_page_cost", "1.1");
    if (opening->search_path != NULL)
        set_for_planning("search_path", opening->search_path);
    SPI_connect();
    opening->portal =
        SPI_cursor_open_with_args(secret_name(), opening->sql, 0, NULL, NULL, NULL, true, options);
    opening->portal->visible = false;
    SPI_finish();
    AtEOXact_GUC(true, level);
}

/* Whether the error is a name that was not found in a function's body, not in our own query. */
static bool
lacks_search_path(const ErrorData *error, const char *sql)
{
    return error != NULL && error->internalquery != NULL &&
           strcmp(error->internalquery, sql) != 0 &&
           (error->sqlerrcode == ERRCODE_UNDEFINED_FUNCTION ||
            error->sqlerrcode == ERRCODE_UNDEFINED_OBJECT ||
            error->sqlerrcode == ERRCODE_UNDEFINED_TABLE);
}

/*
 * The planner parses the SQL functions in a table's indexes, whether or not it uses them, and their
 * bodies often rely on the usual search_path.  So if a name is not found, we try again with that
 * path.  Our own query means the same under any path that starts with pg_catalog.
 */
static Portal
plan_query(const char *sql, bool first_rows)
{
    Opening opening = {.sql = sql, .first_rows = first_rows};
    ErrorData *error = attempt(open_portal, &opening);
    const char *usual = GetConfigOptionResetString("search_path");

    if (lacks_search_path(error, sql) && usual[0] != '\0')
    {
        opening.search_path = psprintf("pg_catalog, %s, pg_temp", usual);
        error = attempt(open_portal, &opening);
    }
    if (lacks_search_path(error, sql))
        error->hint = pstrdup("A function in an index, a constraint or a view relies on a "
                              "search_path. Give it one with ALTER FUNCTION ... SET search_path.");
    if (error != NULL)
        ReThrowError(error);
    return opening.portal;
}

Stream *
open_stream(const char *sql, bool first_rows)
{
    Stream *stream = palloc0(sizeof(Stream));

    elog(DEBUG1, "uschema reads: %s", sql);
    stream->portal = plan_query(sql, first_rows);
    if (stream->portal->strategy != PORTAL_ONE_SELECT)
        elog(ERROR, "the plan's query is not a plain SELECT");
    PinPortal(stream->portal); /* so that CLOSE ALL cannot drop it */
    stream->plan = stream->portal->queryDesc->planstate;
    stream->query_context = stream->plan->state->es_query_cxt;
    stream->plan->state->es_direction = ForwardScanDirection;
    return stream;
}

void
close_stream(Stream *stream)
{
    UnpinPortal(stream->portal);
    SPI_cursor_close(stream->portal);
}
