/*
 * Owns a single-threaded driver client, and decides what to do when an operation fails.
 *
 * The driver's own waiting and retrying are turned off, because it sleeps where no interrupt can
 * reach it.  After a passing fault the client is thrown away, with all that it believed about the
 * servers, and the operation is repeated on a new one.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/ipc.h"

#include "datum/utf8.h"
#include "mongodb/retry.h"
#include "mongodb/server/connection.h"
#include "mongodb/server/uri.h"

#define CONNECT_TIMEOUT_MS 4000
#define MIN_SILENCE_MS 5000

/* The driver aborts the process on a timeout near the largest integer. */
#define MAX_CONNECT_TIMEOUT_MS (60 * 60 * 1000)

/* The server is stopping, starting, changing its role, or out of reach of the rest. */
static const uint32 passing_codes[] = {
    6,     /* HostUnreachable */
    7,     /* HostNotFound */
    24,    /* LockTimeout */
    43,    /* CursorNotFound */
    89,    /* NetworkTimeout */
    91,    /* ShutdownInProgress */
    133,   /* FailedToSatisfyReadPreference */
    134,   /* ReadConcernMajorityNotAvailableYet */
    189,   /* PrimarySteppedDown */
    262,   /* ExceededTimeLimit */
    276,   /* IndexBuildAborted */
    9001,  /* SocketException */
    10107, /* NotWritablePrimary */
    11600, /* InterruptedAtShutdown */
    11602, /* InterruptedDueToReplStateChange */
    12586, /* BackgroundOperationInProgressForDatabase */
    12587, /* BackgroundOperationInProgressForNamespace */
    13435, /* NotPrimaryNoSecondaryOk */
    13436, /* NotPrimaryOrSecondary */
};

void
own_cursor(Connection *connection, OwnedCursor *owned, mongoc_cursor_t *cursor)
{
    owned->cursor = cursor;
    dlist_push_head(&connection->cursors, &owned->link);
}

void
destroy_cursor(Connection *connection, OwnedCursor *owned, bool quietly)
{
    if (owned->cursor == NULL)
        return;
    dlist_delete(&owned->link);
    connection->network.muted = quietly;
    if (!proc_exit_inprogress)
        mongoc_cursor_destroy(owned->cursor);
    connection->network.muted = false;
    owned->cursor = NULL;
}

/* Says no goodbye, which could wait for a frozen server, perhaps in the midst of an abort. */
static void
drop_client(void *argument)
{
    Connection *connection = argument;

    while (!dlist_is_empty(&connection->cursors))
        destroy_cursor(connection, dlist_head_element(OwnedCursor, link, &connection->cursors),
                       true);
    if (connection->client != NULL && !proc_exit_inprogress)
    {
        connection->network.muted = true;
        mongoc_client_reset(connection->client);
        mongoc_client_destroy(connection->client);
        connection->network.muted = false;
    }
    connection->client = NULL;
}

static void
adjust_uri(mongoc_uri_t *uri, const Endpoint *endpoint)
{
    int timeout_ms = mongoc_uri_get_option_as_int32(uri, MONGOC_URI_CONNECTTIMEOUTMS, 0);
    mongoc_read_prefs_t *primary;

    if (endpoint->username != NULL)
        mongoc_uri_set_username(uri, name_to_utf8(endpoint->username));
    if (endpoint->password != NULL)
    {
        StringInfoData password;

        /* The error of name_to_utf8() could quote it. */
        initStringInfo(&password);
        (void) append_as_utf8(&password, endpoint->password, (int) strlen(endpoint->password));
        mongoc_uri_set_password(uri, password.data);
    }
    if (mongoc_uri_get_appname(uri) == NULL)
        mongoc_uri_set_appname(uri, "uschema_migrate");
    mongoc_uri_set_option_as_int32(uri, MONGOC_URI_CONNECTTIMEOUTMS,
                                   timeout_ms > 0 ? Min(timeout_ms, MAX_CONNECT_TIMEOUT_MS)
                                                  : CONNECT_TIMEOUT_MS);
    mongoc_uri_set_option_as_bool(uri, MONGOC_URI_SERVERSELECTIONTRYONCE, true);
    mongoc_uri_set_option_as_bool(uri, MONGOC_URI_RETRYWRITES, false);
    mongoc_uri_set_option_as_bool(uri, MONGOC_URI_RETRYREADS, false);

    /* A secondary may lag, and what is read decides what is written. */
    primary = mongoc_read_prefs_new(MONGOC_READ_PRIMARY);
    mongoc_uri_set_read_prefs_t(uri, primary);
    mongoc_read_prefs_destroy(primary);
}

Connection *
open_connection(const Endpoint *endpoint)
{
    Connection *connection = palloc0(sizeof(Connection));
    mongoc_uri_t *uri = parse_uri(endpoint->uri);

    adjust_uri(uri, endpoint);
    check_has_password(uri, endpoint->display);
    connection->endpoint = endpoint;
    connection->database = name_to_utf8(endpoint->database);
    connection->uri = uri;

    /* The network keeps the time instead of the driver, so that the limit can vary. */
    connection->asked_silence_ms =
        mongoc_uri_get_option_as_int32(uri, MONGOC_URI_SOCKETTIMEOUTMS, 0);
    mongoc_uri_set_option_as_int32(uri, MONGOC_URI_SOCKETTIMEOUTMS, PG_INT32_MAX);

    connection->network.context = CurrentMemoryContext;
    dlist_init(&connection->cursors);
    connection->owner.func = drop_client;
    connection->owner.arg = connection;
    MemoryContextRegisterResetCallback(CurrentMemoryContext, &connection->owner);
    return connection;
}

/* Finds the server first, so that a silence afterwards is the command's. */
static bool
reach_server(Connection *connection)
{
    mongoc_server_description_t *server;

    if (connection->client != NULL)
        return true;
    connection->client = mongoc_client_new_from_uri_with_error(connection->uri, &connection->error);
    if (connection->client == NULL)
        return false;
    mongoc_client_set_error_api(connection->client, MONGOC_ERROR_API_VERSION_2);
    mongoc_client_set_stream_initiator(connection->client, open_socket_stream,
                                       &connection->network);
    server = mongoc_client_select_server(connection->client, false, NULL, &connection->error);
    if (server == NULL)
        return false;
    mongoc_server_description_destroy(server);
    return true;
}

static bool
is_from_server(const bson_error_t *error)
{
    return error->domain == MONGOC_ERROR_SERVER || error->domain == MONGOC_ERROR_WRITE_CONCERN;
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

static bool
is_passing(const Connection *connection)
{
    const bson_error_t *error = &connection->error;

    /* The driver reports a connection that breaks during the login as a failed login. */
    if (is_from_login(error))
        return connection->proven;
    if (is_from_server(error))
        for (int i = 0; i < lengthof(passing_codes); i++)
            if (error->code == passing_codes[i])
                return true;
    return is_from_network(error);
}

static void
note_fault(Connection *connection)
{
    connection->faults++;
    drop_client(connection);
}

bool
recover_from_failure(Connection *connection)
{
    if (retry_timeout_ms == 0 || !is_passing(connection))
        return false;
    note_fault(connection);
    return true;
}

bool
run_with_retries(Connection *connection, Attempt attempt, void *argument, Pace pace)
{
    Network *network = &connection->network;
    Backoff backoff;

    network->silence_limit_ms = connection->asked_silence_ms > 0
                                    ? connection->asked_silence_ms
                                    : Max(retry_timeout_ms / 2, MIN_SILENCE_MS);
    start_backoff(&backoff);
    for (;;)
    {
        bool reached = reach_server(connection);
        bool done;

        network->timed_out = false;
        done = reached && attempt(connection, argument);
        if (!done && (!reached || is_passing(connection)))
            note_fault(connection);
        raise_interrupt(network);
        connection->proven |= done;
        if (done || !is_passing(connection))
            return done;

        /* Long work looks like silence.  If the server is gone, the next connection shows it. */
        if (pace == PACE_SLOW && reached && (network->timed_out || backoff.retries == 0))
            start_backoff(&backoff);
        if (pace == PACE_SLOW && network->timed_out)
            network->silence_limit_ms *= 4;

        if (!back_off(&backoff, connection->proven))
            return false;
    }
}

bool
failed_with(const Connection *connection, uint32 code)
{
    return connection->error.domain == MONGOC_ERROR_SERVER && connection->error.code == code;
}

static void
raise_connection_failure(const Connection *connection)
{
    const char *server = connection->endpoint->display;
    const char *words = driver_text(connection->error.message);

    if (is_from_login(&connection->error))
        ereport(ERROR, errcode(ERRCODE_INVALID_PASSWORD),
                errmsg("authentication failed for MongoDB at %s", server),
                errdetail_internal("%s", words),
                errhint("Check the user name and password. If the user is stored in another "
                        "database than the URI names, add ?authSource=admin or the like."));
    if (!connection->proven)
        ereport(ERROR, errcode(ERRCODE_SQLCLIENT_UNABLE_TO_ESTABLISH_SQLCONNECTION),
                errmsg("could not connect to MongoDB at %s", server),
                errdetail_internal("%s", words),
                errhint("Check that it can be reached from the PostgreSQL server's machine, and "
                        "the URI's host, port and TLS options."));
    ereport(ERROR, errcode(ERRCODE_CONNECTION_FAILURE),
            errmsg("lost the connection to MongoDB at %s", server), errdetail_internal("%s", words),
            errhint("Try again when it is back; a migration goes on with resume => true. "
                    "uschema.retry_timeout sets how long an outage is waited out."));
}

void
raise_failure(const Connection *connection, const char *action, const char *collection)
{
    const bson_error_t *error = &connection->error;
    int sqlstate = ERRCODE_FDW_ERROR;
    const char *hint = NULL;

    if (is_from_login(error) || is_passing(connection))
        raise_connection_failure(connection);

    if (failed_with(connection, MONGODB_UNAUTHORIZED))
    {
        sqlstate = ERRCODE_INSUFFICIENT_PRIVILEGE;
        hint = "Connect as a MongoDB user with the role readWrite on the database.";
    }
    else if (failed_with(connection, MONGODB_DUPLICATE_KEY))
        sqlstate = ERRCODE_UNIQUE_VIOLATION;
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
