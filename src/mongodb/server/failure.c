/*
 * Classifies failures as temporary or permanent, and reports them to the user.
 *
 * All of our operations are safe to repeat, so one that failed temporarily is retried even if the
 * server has already done part of it.
 */
#include "postgres.h"

#include "model/text.h"
#include "mongodb/bson_lookup.h"
#include "mongodb/server/failure.h"
#include "mongodb/server/uri.h"

#define MONGODB_WRITE_CONCERN_FAILED 64
#define MONGODB_MULTIPLE_ERRORS 65
#define MONGODB_DATABASE_DIFFER_CASE 13297

/* The server is stopping, starting, changing its role, or cut off from the other members. */
static const uint32 outage_codes[] = {
    6,     /* HostUnreachable */
    7,     /* HostNotFound */
    24,    /* LockTimeout */
    43,    /* CursorNotFound */
    89,    /* NetworkTimeout */
    91,    /* ShutdownInProgress */
    133,   /* FailedToSatisfyReadPreference */
    134,   /* ReadConcernMajorityNotAvailableYet */
    189,   /* PrimarySteppedDown */
    202,   /* NetworkInterfaceExceededTimeLimit */
    262,   /* ExceededTimeLimit */
    276,   /* IndexBuildAborted */
    384,   /* ConnectionError */
    9001,  /* SocketException */
    10107, /* NotWritablePrimary */
    11600, /* InterruptedAtShutdown */
    11602, /* InterruptedDueToReplStateChange */
    12586, /* BackgroundOperationInProgressForDatabase */
    12587, /* BackgroundOperationInProgressForNamespace */
    13435, /* NotPrimaryNoSecondaryOk */
    13436, /* NotPrimaryOrSecondary */
};

/* The server has too much to do, or another operation is in the way. */
static const uint32 overload_codes[] = {
    46,    /* LockBusy */
    112,   /* WriteConflict */
    117,   /* ConflictingOperationInProgress */
    365,   /* TemporarilyUnavailable */
    402,   /* ResourceExhausted */
    407,   /* PooledConnectionAcquisitionExceededTimeLimit */
    433,   /* AdmissionQueueOverflow */
    449,   /* RateLimitExceeded */
    462,   /* IngressRequestRateLimitExceeded */
    16500, /* Azure Cosmos DB's rate limit */
};

static FailureKind
kind_of_code(int64 code)
{
    for (int i = 0; i < lengthof(outage_codes); i++)
        if (code == outage_codes[i])
            return FAILURE_OUTAGE;
    for (int i = 0; i < lengthof(overload_codes); i++)
        if (code == overload_codes[i])
            return FAILURE_OVERLOAD;
    return FAILURE_PERMANENT;
}

static FailureKind
kind_of_labels(const char *document)
{
    static const char *const retryable[] = {"RetryableError", "RetryableWriteError", NULL};
    FailureKind kind = FAILURE_PERMANENT;

    for (bson_iter_t label = iterate_at(document, "errorLabels"); bson_iter_next(&label);)
    {
        const char *name = as_string(&label);

        if (strcmp(name, "SystemOverloadedError") == 0)
            return FAILURE_OVERLOAD;
        if (is_listed(name, retryable))
            kind = FAILURE_OUTAGE;
    }
    return kind;
}

/* A router merges the errors of several shards into one, which is temporary only if all are. */
static FailureKind
kind_of_causes(const char *document)
{
    FailureKind kind = FAILURE_OVERLOAD;
    bson_iter_t value;
    bson_iter_t cause;

    if (integer_at(document, "code", 0) != MONGODB_MULTIPLE_ERRORS)
        return FAILURE_PERMANENT;
    if (!(find_value(document, "errInfo.causedBy", &value) ||
          find_value(document, "causedBy", &value)) ||
        !bson_iter_recurse(&value, &cause))
        return FAILURE_OUTAGE;
    while (bson_iter_next(&cause))
    {
        FailureKind one = kind_of_code(integer_at(as_document(&cause), "code", 0));

        if (one == FAILURE_PERMANENT)
            return one;
        kind = Max(kind, one);
    }
    return kind;
}

void
read_error_details(Connection *connection, const char *document)
{
    FailureKind by_labels = kind_of_labels(document);
    FailureKind by_causes = kind_of_causes(document);

    connection->reported_kind = Max(connection->reported_kind, Max(by_labels, by_causes));
}

static bool
is_from_network(const bson_error_t *error)
{
    return error->domain == MONGOC_ERROR_STREAM || error->domain == MONGOC_ERROR_SERVER_SELECTION ||
           (error->domain == MONGOC_ERROR_PROTOCOL &&
            error->code == MONGOC_ERROR_PROTOCOL_INVALID_REPLY);
}

static bool
is_from_login(const bson_error_t *error)
{
    return error->domain == MONGOC_ERROR_SASL || error->domain == MONGOC_ERROR_SCRAM ||
           (error->domain == MONGOC_ERROR_CLIENT &&
            error->code == MONGOC_ERROR_CLIENT_AUTHENTICATE);
}

/* A router merges write concern errors into one message, so there is no code to classify. */
static bool
is_merged_write_concern(const bson_error_t *error)
{
    return error->code == MONGODB_WRITE_CONCERN_FAILED &&
           strstr(error->message, "ultiple errors reported") != NULL;
}

FailureKind
failure_kind(const Connection *connection)
{
    const bson_error_t *error = &connection->error;

    /* The driver reports a connection that breaks during the login as a failed login. */
    if (is_from_login(error))
        return connection->known_to_work ? FAILURE_OUTAGE : FAILURE_PERMANENT;
    if (error->domain != MONGOC_ERROR_SERVER && error->domain != MONGOC_ERROR_WRITE_CONCERN)
        return is_from_network(error) ? FAILURE_OUTAGE : FAILURE_PERMANENT;
    if (is_merged_write_concern(error))
        return FAILURE_OUTAGE;
    return Max(kind_of_code(error->code), connection->reported_kind);
}

bool
failed_with(const Connection *connection, uint32 code)
{
    return connection->error.domain == MONGOC_ERROR_SERVER && connection->error.code == code;
}

bool
was_refused(const Connection *connection)
{
    return connection->error.domain == MONGOC_ERROR_SERVER &&
           failure_kind(connection) == FAILURE_PERMANENT;
}

void
raise_case_clash(const Connection *connection, const char *other)
{
    const Endpoint *endpoint = connection->endpoint;

    ereport(
        ERROR, errcode(ERRCODE_DUPLICATE_DATABASE),
        errmsg("database \"%s\" differs only in letter case from %s in MongoDB at %s",
               endpoint->database,
               other != NULL ? psprintf("\"%s\"", other) : "an existing database",
               endpoint->display),
        other == NULL ? errdetail_internal("%s", driver_text(connection->error.message)) : 0,
        errhint("MongoDB does not allow database names that differ only in case. Write the name in "
                "the URI in the same case as the existing one, or choose another name."));
}

static void
raise_connection_failure(const Connection *connection)
{
    const char *server = connection->endpoint->display;
    const char *detail = driver_text(connection->error.message);

    if (is_from_login(&connection->error))
        ereport(ERROR, errcode(ERRCODE_INVALID_PASSWORD),
                errmsg("authentication failed for MongoDB at %s", server),
                errdetail_internal("%s", detail),
                errhint("Check the user name and password. If the user is stored in another "
                        "database than the URI names, add ?authSource=admin or the like."));
    if (!connection->known_to_work)
        ereport(ERROR, errcode(ERRCODE_SQLCLIENT_UNABLE_TO_ESTABLISH_SQLCONNECTION),
                errmsg("could not connect to MongoDB at %s", server),
                errdetail_internal("%s", detail),
                errhint("Check that it can be reached from the PostgreSQL server's machine, and "
                        "the URI's host, port and TLS options."));
    ereport(ERROR, errcode(ERRCODE_CONNECTION_FAILURE),
            errmsg("lost the connection to MongoDB at %s", server),
            errdetail_internal("%s", detail),
            errhint("Try again when the server is available; use resume => true to continue a "
                    "migration. uschema.retry_timeout sets how long to keep retrying."));
}

void
raise_failure(const Connection *connection, const char *action, const char *collection)
{
    const bson_error_t *error = &connection->error;
    int sqlstate = ERRCODE_FDW_ERROR;
    const char *hint = NULL;

    if (is_from_login(error) || failure_kind(connection) == FAILURE_OUTAGE)
        raise_connection_failure(connection);
    if (failed_with(connection, MONGODB_DATABASE_DIFFER_CASE))
        raise_case_clash(connection, NULL);

    if (failure_kind(connection) == FAILURE_OVERLOAD)
    {
        sqlstate = ERRCODE_INSUFFICIENT_RESOURCES;
        hint = "The server is overloaded. Try again with fewer workers, a smaller batch_size or a "
               "longer uschema.retry_timeout; use resume => true to continue a migration.";
    }
    else if (failed_with(connection, MONGODB_UNAUTHORIZED))
    {
        sqlstate = ERRCODE_INSUFFICIENT_PRIVILEGE;
        hint = "Connect as a MongoDB user with the role readWrite on the database.";
    }
    else if (failed_with(connection, MONGODB_DUPLICATE_KEY))
    {
        sqlstate = ERRCODE_UNIQUE_VIOLATION;
        hint = "uschema_check lists the keys that several rows would share in MongoDB.";
    }
    else if (error->domain == MONGOC_ERROR_WRITE_CONCERN)
        hint = "Check the URI's write concern against the members that are up.";

    ereport(ERROR, errcode(sqlstate),
            collection != NULL
                ? errmsg("could not %s collection \"%s\" in MongoDB at %s", action, collection,
                         connection->endpoint->display)
                : errmsg("could not %s in MongoDB at %s", action, connection->endpoint->display),
            errdetail_internal("%s", driver_text(error->message)),
            hint != NULL ? errhint("%s", hint) : 0);
}
