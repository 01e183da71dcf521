/*
 * The foreign data wrapper uschema_mongodb, whose servers and user mappings hold an address and
 * credentials.  It has no foreign tables.
 */
#ifndef USCHEMA_MONGODB_FOREIGN_SERVER_H
#define USCHEMA_MONGODB_FOREIGN_SERVER_H

#include "model/endpoint.h"

/* Checks that the current user has USAGE on the server, and fills in the URI and credentials. */
extern void read_foreign_server(const char *name, Endpoint *endpoint);

#endif
