/*
 * Implements DocumentStream over a driver cursor.  Each stream has a memory context of its own,
 * whose deletion destroys the cursor.
 *
 * A cursor does not survive the loss of its connection, and no order of documents is both cheap and
 * the same on the next primary.  So a stream cannot continue after a failure.  It starts again from
 * the beginning if its caller has set may_restart, and otherwise raises an error.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "datum/utf8.h"
#include "mongodb/server/cursor.h"
#include "mongodb/server/failure.h"

#define MAX_RESTARTS 5

typedef struct ServerStream
{
    DocumentStream methods;
    Connection *connection;
    Query query;
    const char *collection; /* NULL for a query on the database */
    const char *collection_utf8;
    int64 limit;

    OwnedCursor owned;
    const bson_t *current; /* NULL at the end */
    bool current_is_taken;
    int restarts;
    MemoryContext context;
    MemoryContextCallback owner;
} ServerStream;

static mongoc_cursor_t *
new_cursor(const ServerStream *stream)
{
    Connection *connection = stream->connection;
    mongoc_database_t *database =
        mongoc_client_get_database(connection->client, connection->database);
    mongoc_collection_t *collection = NULL;
    bson_t everything = BSON_INITIALIZER;
    bson_t options = BSON_INITIALIZER;
    mongoc_cursor_t *cursor;

    if (stream->query == QUERY_DOCUMENTS_BY_ID)
        BCON_APPEND(&options, "sort", "{", "_id", BCON_INT32(1), "}");
    if (stream->limit > 0)
        BSON_APPEND_INT64(&options, "limit", stream->limit);
    if (stream->collection != NULL)
        collection = mongoc_database_get_collection(database, stream->collection_utf8);

    if (stream->query == QUERY_DOCUMENTS || stream->query == QUERY_DOCUMENTS_BY_ID)
        cursor = mongoc_collection_find_with_opts(collection, &everything, &options, NULL);
    else if (stream->query == QUERY_INDEXES)
        cursor = mongoc_collection_find_indexes_with_opts(collection, &options);
    else
        cursor = mongoc_database_find_collections_with_opts(database, &options);

    bson_destroy(&options);
    mongoc_collection_destroy(collection);
    mongoc_database_destroy(database);
    return cursor;
}

static bool
advance(ServerStream *stream)
{
    Connection *connection = stream->connection;
    const bson_t *reply;

    if (mongoc_cursor_next(stream->owned.cursor, &stream->current))
        return true;
    stream->current = NULL;
    if (!mongoc_cursor_error_document(stream->owned.cursor, &connection->error, &reply))
        return true;
    connection->reported_kind = FAILURE_PERMANENT;
    if (reply != NULL)
        read_error_details(connection, (const char *) bson_get_data(reply));
    return false;
}

static bool
attempt_query(Connection *connection, void *argument)
{
    ServerStream *stream = argument;

    destroy_cursor(connection, &stream->owned, true);
    own_cursor(connection, &stream->owned, new_cursor(stream));
    return advance(stream);
}

static void
raise_query_failure(const ServerStream *stream)
{
    raise_failure(stream->connection, stream->collection ? "read" : "list the collections",
                  stream->collection);
}

static bool
restart(ServerStream *stream)
{
    if (!stream->methods.may_restart || stream->restarts++ == MAX_RESTARTS ||
        !recover_from_failure(stream->connection))
        return false;
    stream->methods.has_restarted = true;
    return run_with_retries(stream->connection, attempt_query, stream, PACE_PROMPT);
}

static const char *
next_document(DocumentStream *base, size_t *size)
{
    ServerStream *stream = (ServerStream *) base;

    CHECK_FOR_INTERRUPTS();
    if (stream->current == NULL)
        return NULL;
    if (stream->owned.cursor == NULL)
    {
        bson_set_error(&stream->connection->error, MONGOC_ERROR_STREAM, MONGOC_ERROR_STREAM_SOCKET,
                       "The connection broke while a cursor was open.");
        raise_query_failure(stream);
    }
    if (stream->current_is_taken)
    {
        bool advanced = advance(stream);

        raise_interrupt(&stream->connection->network);
        if (!advanced && !restart(stream))
            raise_query_failure(stream);
        if (stream->current == NULL)
            return NULL;
    }
    stream->current_is_taken = true;
    *size = stream->current->len;
    return (const char *) bson_get_data(stream->current);
}

static void
close_stream(DocumentStream *base)
{
    ServerStream *stream = (ServerStream *) base;

    destroy_cursor(stream->connection, &stream->owned, false);
    raise_interrupt(&stream->connection->network);
    MemoryContextDelete(stream->context);
}

static void
release_stream(void *argument)
{
    ServerStream *stream = argument;

    destroy_cursor(stream->connection, &stream->owned, true);
}

DocumentStream *
open_query(Connection *connection, Query query, const char *collection, int64 limit)
{
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "uschema cursor", ALLOCSET_SMALL_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(context);
    ServerStream *stream = palloc0(sizeof(ServerStream));

    Assert((collection == NULL) == (query == QUERY_COLLECTIONS));
    stream->methods = (DocumentStream){.next = next_document, .close = close_stream};
    stream->connection = connection;
    stream->query = query;
    stream->limit = limit;
    if (collection != NULL)
    {
        stream->collection = pstrdup(collection);
        stream->collection_utf8 = name_to_utf8(stream->collection);
    }
    stream->context = context;
    stream->owner.func = release_stream;
    stream->owner.arg = stream;
    MemoryContextRegisterResetCallback(context, &stream->owner);
    MemoryContextSwitchTo(caller);

    if (!run_with_retries(connection, attempt_query, stream, PACE_PROMPT))
        raise_query_failure(stream);
    return &stream->methods;
}
