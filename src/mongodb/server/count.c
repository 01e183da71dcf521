/*
 * Counts a staging collection's documents.
 *
 * A scan costs the server a tenth of what the inserts did.  The count that it keeps is free, but a
 * crash can leave that wrong for good.  So it is believed only of a collection that was created
 * since the server last started.
 */
#include "postgres.h"

#include "utils/timestamp.h"

#include "mongodb/server/command.h"
#include "mongodb/server/count.h"

/* Below this, a scan is as cheap as asking whether one is needed. */
#define FEW_DOCUMENTS 1000

/* The server's start is known to the second. */
#define UPTIME_MARGIN_MS 1000

static int64
run_count(const Staging *staging, StringInfo command, const char *path)
{
    const char *reply = run_on_staging(staging, command, PACE_SLOW, "count the documents of");
    bson_iter_t count;

    return find_value(reply, path, &count) ? bson_iter_as_int64(&count) : 0;
}

static int64
scanned_count(const Staging *staging)
{
    StringInfo command = begin_command("aggregate", staging->name);

    add_json_field(command, "pipeline", "[{\"$count\": \"n\"}]");
    add_json_field(command, "cursor", "{}");
    return run_count(staging, command, "cursor.firstBatch.0.n");
}

/* By the server's own clock; 0 if it does not tell, or is a router, which has `msg`. */
static int64
uptime_ms(Connection *connection)
{
    const char *reply = try_admin_command(connection, begin_command("hello", ""));
    bson_iter_t process;
    bson_iter_t now;

    if (reply == NULL || find_value(reply, "msg", &now) || !find_value(reply, "localTime", &now) ||
        !find_value(reply, "topologyVersion.processId", &process) || !BSON_ITER_HOLDS_OID(&process))
        return 0;
    return bson_iter_date_time(&now) - (int64) bson_oid_get_time_t(bson_iter_oid(&process)) * 1000;
}

static bool
kept_count_proves(const Staging *staging, int64 documents)
{
    const JobOptions *options = &staging->target->base.options;
    Connection *connection = staging->connection;
    int faults = connection->faults;
    int64 uptime;

    if (options->resume ||
        run_count(staging, begin_command("count", staging->name), "n") != documents)
        return false;
    uptime = uptime_ms(connection);

    /* After a fault, the two answers may be from different servers. */
    return connection->faults == faults &&
           uptime - UPTIME_MARGIN_MS > (GetCurrentTimestamp() - options->started) / 1000;
}

bool
holds_exactly(const Staging *staging, int64 documents)
{
    return (documents > FEW_DOCUMENTS && kept_count_proves(staging, documents)) ||
           scanned_count(staging) == documents;
}
