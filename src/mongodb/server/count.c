/*
 * Checks the number of documents in a staging collection.
 *
 * Counting by a scan costs the server about a tenth of what the inserts did.  The count in the
 * collection's metadata is free, but a crash can leave it permanently wrong.  We therefore trust
 * that fast count only if the collection was created after the server last started.
 */
#include "postgres.h"

#include "utils/timestamp.h"

#include "mongodb/server/command.h"
#include "mongodb/server/staging.h"

/* Up to this many documents, a scan is as cheap as finding out whether one is needed. */
#define FEW_DOCUMENTS 1000

/* The server's start time is known only to the second. */
#define UPTIME_MARGIN_MS 1000

static int64
run_count(const Staging *staging, StringInfo command, const char *path)
{
    return integer_at(run_command(staging->connection, command, PACE_SLOW, "count the documents of",
                                  staging->final_name),
                      path, 0);
}

static int64
scanned_count(const Staging *staging)
{
    StringInfo command = begin_command("aggregate", staging->name);

    add_json_field(command, "pipeline", "[{\"$count\": \"n\"}]");
    add_json_field(command, "cursor", "{}");
    return run_count(staging, command, "cursor.firstBatch.0.n");
}

/*
 * Measured by the server's own clock.  Returns 0 if the server does not report it, or is a router,
 * whose reply has the field "msg".
 */
static int64
uptime_ms(Connection *connection)
{
    const char *reply = try_admin_command(connection, begin_command("hello", ""));
    bson_iter_t process;
    bson_iter_t now;

    if (find_value(reply, "msg", &now) || !find_value(reply, "localTime", &now) ||
        !find_value(reply, "topologyVersion.processId", &process) || !BSON_ITER_HOLDS_OID(&process))
        return 0;
    return bson_iter_date_time(&now) - (int64) bson_oid_get_time_t(bson_iter_oid(&process)) * 1000;
}

static bool
fast_count_matches(const Staging *staging, int64 documents)
{
    const JobOptions *options = &staging->target->base.options;
    Connection *connection = staging->connection;
    int failures = connection->failures;
    int64 uptime;

    if (options->resume ||
        run_count(staging, begin_command("count", staging->name), "n") != documents)
        return false;
    uptime = uptime_ms(connection);

    /* If a failure occurred in between, the count and the uptime may be from different servers. */
    return connection->failures == failures &&
           uptime - UPTIME_MARGIN_MS > (GetCurrentTimestamp() - options->started) / 1000;
}

bool
holds_exactly(const Staging *staging, int64 documents)
{
    return (documents > FEW_DOCUMENTS && fast_count_matches(staging, documents)) ||
           scanned_count(staging) == documents;
}
