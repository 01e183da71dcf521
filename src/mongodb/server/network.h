/*
 * The sockets under a driver client, which heed PostgreSQL's interrupts while they wait.
 */
#ifndef USCHEMA_MONGODB_SERVER_NETWORK_H
#define USCHEMA_MONGODB_SERVER_NETWORK_H

#include <mongoc/mongoc.h>

/* What the sockets of one client share. */
typedef struct Network
{
    MemoryContext context;
    int64 socket_timeout_ms; /* the longest wait for a peer that neither sends nor takes a byte */
    bool timed_out;          /* set when that runs out */
    bool is_disabled;        /* every operation fails at once */
    ErrorData *interrupt;    /* the error that an interrupt raised inside the driver */
} Network;

/* A mongoc_stream_initiator_t, whose last argument is the Network. */
extern mongoc_stream_t *open_socket_stream(const mongoc_uri_t *uri, const mongoc_host_list_t *host,
                                           void *network, bson_error_t *error);

/* Call after the driver returns: raises the error of a cancel that cut its wait short. */
extern void raise_interrupt(Network *network);

#endif
