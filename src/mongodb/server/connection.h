/*
 * A connection to one MongoDB database, which retries operations after temporary failures.
 */
#ifndef USCHEMA_MONGODB_SERVER_CONNECTION_H
#define USCHEMA_MONGODB_SERVER_CONNECTION_H

#include "lib/ilist.h"

#include "model/endpoint.h"
#include "mongodb/server/network.h"

/* If a reply reports several temporary failures, the kind that is listed last here wins. */
typedef enum FailureKind
{
    FAILURE_PERMANENT, /* trying again would not help */
    FAILURE_OVERLOAD,  /* the server is healthy, but too busy for the operation */
    FAILURE_OUTAGE     /* the server is unreachable, stopping, starting or changing role */
} FailureKind;

typedef struct Connection
{
    const Endpoint *endpoint;
    const char *database; /* in UTF-8 */
    mongoc_uri_t *uri;
    mongoc_client_t *client; /* NULL before the first attempt, and after a failure */
    Network network;
    dlist_head cursors; /* OwnedCursor */
    int uri_timeout_ms; /* the URI's socketTimeoutMS, or 0 */
    bool declares_api;  /* the server requires a version of the Stable API */
    bool is_router;     /* of a sharded cluster; known once the server has been reached */

    /* If the endpoint has worked before, failing to reach it is an outage, not a wrong address. */
    bool known_to_work;
    int failures;              /* so far; each may have lost writes that were not durable */
    bson_error_t error;        /* of the last attempt */
    FailureKind reported_kind; /* according to the labels and causes in the reply */
    MemoryContextCallback owner;
} Connection;

/* A driver cursor must not outlive its client, so the connection tracks all open cursors. */
typedef struct OwnedCursor
{
    dlist_node node;
    mongoc_cursor_t *cursor; /* NULL once it is destroyed */
} OwnedCursor;

/*
 * One attempt at an operation that is safe to repeat.  It may call only the driver and must not
 * raise an error.  On failure it sets connection->error and returns false.
 */
typedef bool (*Attempt)(Connection *connection, void *argument);

typedef enum Pace
{
    PACE_PROMPT, /* the reply should come soon, so a timeout is a failure */
    PACE_SLOW    /* the time to reply grows with the size of the collection */
} Pace;

/* Connects only when it is first used.  Lives as long as the current memory context. */
extern Connection *open_connection(const Endpoint *endpoint);

/* Returns false after a permanent failure, or when uschema.retry_timeout has expired. */
extern bool run_with_retries(Connection *connection, Attempt attempt, void *argument, Pace pace);

/*
 * Handles a failure that occurred outside run_with_retries().  If it is temporary and retries are
 * enabled, destroys the client and all its cursors and returns true.
 */
extern bool recover_from_failure(Connection *connection);

extern void own_cursor(Connection *connection, OwnedCursor *owned, mongoc_cursor_t *cursor);

/* Safe to call twice.  With `quietly`, the server is not notified, so the call cannot block. */
extern void destroy_cursor(Connection *connection, OwnedCursor *owned, bool quietly);

#endif
