/*
 * Manages a single-threaded libmongoc client, and retries operations that fail temporarily.
 *
 * The driver's own waiting and retrying are turned off, because it sleeps where a query cancel
 * cannot interrupt it.  After an outage we destroy the client, which discards its outdated view of
 * the servers, and repeat the operation on a new client.  If the server is only overloaded we keep
 * the client, since logging in again would add to the load.
 */
#include "postgres.h"

#include "storage/ipc.h"

#include "datum/utf8.h"
#include "mongodb/retry.h"
#include "mongodb/server/failure.h"
#include "mongodb/server/uri.h"

#define CONNECT_TIMEOUT_MS 4000
#define MIN_SOCKET_TIMEOUT_MS 5000

/* The driver aborts the process on a timeout near the largest integer. */
#define MAX_CONNECT_TIMEOUT_MS (60 * 60 * 1000)

void
own_cursor(Connection *connection, OwnedCursor *owned, mongoc_cursor_t *cursor)
{
    owned->cursor = cursor;
    dlist_push_head(&connection->cursors, &owned->node);
}

void
destroy_cursor(Connection *connection, OwnedCursor *owned, bool quietly)
{
    if (owned->cursor == NULL)
        return;
    dlist_delete(&owned->node);
    connection->network.is_disabled = quietly;
    if (!proc_exit_inprogress)
        mongoc_cursor_destroy(owned->cursor);
    connection->network.is_disabled = false;
    owned->cursor = NULL;
}

/*
 * Destroys the client without sending anything to the server.  Sending could block on a frozen
 * server, and this function may run during a transaction abort.
 */
static void
drop_client(void *argument)
{
    Connection *connection = argument;

    while (!dlist_is_empty(&connection->cursors))
        destroy_cursor(connection, dlist_head_element(OwnedCursor, node, &connection->cursors),
                       true);
    if (connection->client != NULL && !proc_exit_inprogress)
    {
        connection->network.is_disabled = true;
        mongoc_client_reset(connection->client);
        mongoc_client_destroy(connection->client);
        connection->network.is_disabled = false;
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

        /* Do not use name_to_utf8(), whose error message could quote the password. */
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

    /* A secondary may lag behind, and what we read decides what we write. */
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
    check_credentials(uri, endpoint->display);
    connection->endpoint = endpoint;
    connection->database = name_to_utf8(endpoint->database);
    connection->uri = uri;

    /* network.c enforces the socket timeout instead of the driver, so that it can vary. */
    connection->uri_timeout_ms = mongoc_uri_get_option_as_int32(uri, MONGOC_URI_SOCKETTIMEOUTMS, 0);
    mongoc_uri_set_option_as_int32(uri, MONGOC_URI_SOCKETTIMEOUTMS, PG_INT32_MAX);

    connection->network.context = CurrentMemoryContext;
    dlist_init(&connection->cursors);
    connection->owner.func = drop_client;
    connection->owner.arg = connection;
    MemoryContextRegisterResetCallback(CurrentMemoryContext, &connection->owner);
    return connection;
}

/*
 * Creates the client if there is none.  Server selection is a step of its own, so that a later
 * timeout can be attributed to the command.
 */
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
    if (connection->declares_api)
    {
        mongoc_server_api_t *api = mongoc_server_api_new(MONGOC_SERVER_API_V1);

        /* This fails only for a client that already has an API version. */
        (void) mongoc_client_set_server_api(connection->client, api, NULL);
        mongoc_server_api_destroy(api);
    }
    mongoc_client_set_stream_initiator(connection->client, open_socket_stream,
                                       &connection->network);
    server = mongoc_client_select_server(connection->client, false, NULL, &connection->error);
    if (server == NULL)
        return false;
    connection->is_router = strcmp(mongoc_server_description_type(server), "Mongos") == 0 ||
                            strcmp(mongoc_server_description_type(server), "LoadBalancer") == 0;
    mongoc_server_description_destroy(server);
    return true;
}

static void
note_failure(Connection *connection)
{
    connection->failures++;
    drop_client(connection);
}

bool
recover_from_failure(Connection *connection)
{
    if (retry_timeout_ms == 0 || failure_kind(connection) == FAILURE_PERMANENT)
        return false;
    note_failure(connection);
    return true;
}

/*
 * We declare a Stable API version only if the server requires one, because servers without that API
 * reject the declaration.  The driver discards the code of an error during login, so we have to
 * match the message text.
 */
static bool
requires_api_version(const Connection *connection)
{
    return !connection->declares_api &&
           strstr(connection->error.message, "apiVersion parameter is required") != NULL;
}

bool
run_with_retries(Connection *connection, Attempt attempt, void *argument, Pace pace)
{
    Network *network = &connection->network;
    Backoff backoff;

    network->socket_timeout_ms = connection->uri_timeout_ms > 0
                                     ? connection->uri_timeout_ms
                                     : Max(retry_timeout_ms / 2, MIN_SOCKET_TIMEOUT_MS);
    start_backoff(&backoff);
    for (;;)
    {
        connection->reported_kind = FAILURE_PERMANENT;

        bool reached = reach_server(connection);

        network->timed_out = false;

        bool done = reached && attempt(connection, argument);
        FailureKind kind = done ? FAILURE_PERMANENT : failure_kind(connection);

        if (!reached || kind == FAILURE_OUTAGE)
            note_failure(connection);
        raise_interrupt(network);
        if (!done && requires_api_version(connection))
        {
            connection->declares_api = true;
            drop_client(connection);
            continue;
        }
        connection->known_to_work |= done || kind == FAILURE_OVERLOAD;
        if (kind == FAILURE_PERMANENT)
            return done;

        /*
         * A slow command cannot be told from an unresponsive server, so keep retrying with a longer
         * timeout.  If the server is really gone, the next attempt fails to connect.
         */
        if (pace == PACE_SLOW && reached && (network->timed_out || backoff.retries == 0))
            start_backoff(&backoff);
        if (pace == PACE_SLOW && network->timed_out)
            network->socket_timeout_ms *= 4;

        if (!back_off(&backoff, connection->known_to_work))
            return false;
    }
}
