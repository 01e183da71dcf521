/*
 * The foreign data wrapper uschema_mongodb, whose servers and user mappings hold an address and
 * credentials.  It has no foreign tables.
 */
#ifndef USCHEMA_MONGODB_FOREIGN_SERVER_H
#define USCHEMA_MONGODB_FOREIGN_SERVER_H

#include "model/endpoint.h"

/* Checks the current user's right to a server, and fills in its URI and their credentials. */
extern void read_foreign_server(const char *name, Endpoint *endpoint);

#endif
