/*
 * Sockets for a libmongoc client that process PostgreSQL's interrupts while they wait.
 */
#ifndef USCHEMA_MONGODB_SERVER_NETWORK_H
#define USCHEMA_MONGODB_SERVER_NETWORK_H

#include <mongoc/mongoc.h>

/* State that is shared by all sockets of one client. */
typedef struct Network
{
    MemoryContext context;
    int64 socket_timeout_ms; /* how long to wait for the peer to send or accept a byte */
    bool timed_out;          /* set when that timeout expires */
    bool is_disabled;        /* every operation fails at once */
    ErrorData *interrupt;    /* the error that an interrupt raised inside the driver */
} Network;

/* A mongoc_stream_initiator_t, whose last argument is the Network. */
extern mongoc_stream_t *open_socket_stream(const mongoc_uri_t *uri, const mongoc_host_list_t *host,
                                           void *network, bson_error_t *error);

/*
 * Call after the driver returns.  Rethrows the error, if any, that interrupted the driver's wait.
 */
extern void raise_interrupt(Network *network);

#endif
