/*
 * Parses and checks MongoDB connection strings.  They can hold passwords, so no error that is
 * raised here quotes one.
 */
#ifndef USCHEMA_MONGODB_SERVER_URI_H
#define USCHEMA_MONGODB_SERVER_URI_H

#include <mongoc/mongoc.h>

extern bool is_mongodb_uri(const char *text);

/* The result lives as long as the current memory context. */
extern mongoc_uri_t *parse_uri(const char *text);

/* Raises a permission error if the URI would use the PostgreSQL server's own files or identity. */
extern void check_unprivileged_uri(const mongoc_uri_t *uri);

/* Raises an error if the user name or password is missing, which would crash the driver. */
extern void check_credentials(const mongoc_uri_t *uri, const char *server);

/* The scheme and the hosts, without credentials, database or options. */
extern char *uri_address(const mongoc_uri_t *uri);

/* Converts text from the driver or the server to the database's encoding, for use in a message. */
extern char *driver_text(const char *utf8);

#endif
