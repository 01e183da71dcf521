/*
 * MongoDB connection strings.  No error raised here quotes one.
 */
#ifndef USCHEMA_MONGODB_SERVER_URI_H
#define USCHEMA_MONGODB_SERVER_URI_H

#include <mongoc/mongoc.h>

extern bool is_mongodb_uri(const char *text);

/* The result lives as long as the current memory context. */
extern mongoc_uri_t *parse_uri(const char *text);

/* Raises 42501 if the URI would use the PostgreSQL server's own files or identity. */
extern void check_unprivileged_uri(const mongoc_uri_t *uri);

/* Raises an error if a user name or a password is missing, on which the driver would crash. */
extern void check_credentials(const mongoc_uri_t *uri, const char *server);

/* The scheme and the hosts, without credentials, database or options. */
extern char *uri_address(const mongoc_uri_t *uri);

/* Words from the driver or the server, made safe for a message in the database's encoding. */
extern char *driver_text(const char *utf8);

#endif
