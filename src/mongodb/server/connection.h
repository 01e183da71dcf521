/*
 * A connection to one MongoDB database, which retries what fails for a passing reason.
 */
#ifndef USCHEMA_MONGODB_SERVER_CONNECTION_H
#define USCHEMA_MONGODB_SERVER_CONNECTION_H

#include "lib/ilist.h"

#include "model/endpoint.h"
#include "mongodb/server/network.h"

/* Of several passing failures at once, the one that is listed last counts. */
typedef enum FailureKind
{
    FAILURE_PERMANENT, /* trying again would not help */
    FAILURE_OVERLOAD,  /* the server is sound, and has turned the operation away for now */
    FAILURE_OUTAGE     /* it is out of reach, or is stopping, starting or changing its role */
} FailureKind;

typedef struct Connection
{
    const Endpoint *endpoint;
    const char *database; /* in UTF-8 */
    mongoc_uri_t *uri;
    mongoc_client_t *client; /* NULL before the first attempt, and after a fault */
    Network network;
    dlist_head cursors; /* OwnedCursor */
    int uri_timeout_ms; /* the URI's socketTimeoutMS, or 0 */
    bool declares_api;  /* the server has asked for a version of the Stable API */
    bool is_router;     /* of a sharded cluster; known once the server has been reached */

    /* The endpoint is known to work, so a failure to reach it is an outage, not a mistake. */
    bool known_to_work;
    int failures;       /* so far; after each, the server may have lost what was not durable */
    bson_error_t error; /* of the last attempt */
    FailureKind reported_kind; /* by the labels and causes in its reply */
    MemoryContextCallback owner;
} Connection;

/* A driver cursor must not outlive its client, so the connection knows of each. */
typedef struct OwnedCursor
{
    dlist_node node;
    mongoc_cursor_t *cursor; /* NULL once it is destroyed */
} OwnedCursor;

/*
 * One try at an operation that is safe to repeat.  It calls only the driver, raises no error, and
 * returns false after setting the connection's.
 */
typedef bool (*Attempt)(Connection *connection, void *argument);

typedef enum Pace
{
    PACE_PROMPT, /* a server that is long silent is at fault */
    PACE_SLOW    /* takes as long as the collection is large */
} Pace;

/* Connects only when it is first used.  Lives as long as the current memory context. */
extern Connection *open_connection(const Endpoint *endpoint);

/* False if the operation is refused, or still fails when the time for retries is up. */
extern bool run_with_retries(Connection *connection, Attempt attempt, void *argument, Pace pace);

/* For a failure outside run_with_retries(): if it is a passing one, closes every cursor. */
extern bool recover_from_failure(Connection *connection);

extern void own_cursor(Connection *connection, OwnedCursor *owned, mongoc_cursor_t *cursor);

/* Does nothing the second time.  With `quietly` it does not wait to tell the server. */
extern void destroy_cursor(Connection *connection, OwnedCursor *owned, bool quietly);

#endif
