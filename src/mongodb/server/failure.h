/*
 * Interprets the error of a connection's last attempt, and reports it to the user.
 */
#ifndef USCHEMA_MONGODB_SERVER_FAILURE_H
#define USCHEMA_MONGODB_SERVER_FAILURE_H

#include "mongodb/server/connection.h"

/* The server's error codes that callers tell apart. */
#define MONGODB_UNAUTHORIZED 13
#define MONGODB_TYPE_MISMATCH 14
#define MONGODB_NAMESPACE_NOT_FOUND 26
#define MONGODB_INDEX_NOT_FOUND 27
#define MONGODB_NAMESPACE_EXISTS 48
#define MONGODB_INDEX_OPTIONS_CONFLICT 85
#define MONGODB_INDEX_KEY_CONFLICT 86
#define MONGODB_COLLECTION_UUID_MISMATCH 361
#define MONGODB_DUPLICATE_KEY 11000
#define MONGODB_INVALID_SHAPE 16755
#define MONGODB_SHAPE_WITHOUT_KEYS 16756

/*
 * Called by an Attempt after it has set the connection's error.  Reads the error labels and causes
 * from a failed reply, or from the reply's entry for one write, into reported_kind.  Never raises
 * an error.
 */
extern void read_error_details(Connection *connection, const char *document);

extern FailureKind failure_kind(const Connection *connection);

/* Whether the last attempt was refused by the server with this code. */
extern bool failed_with(const Connection *connection, uint32 code);

/* Whether the server refused the last attempt with any permanent error. */
extern bool was_refused(const Connection *connection);

/* Raises the last attempt's error: "could not <action> collection "<collection>" ...". */
extern void raise_failure(const Connection *connection, const char *action, const char *collection);

/* Reports that MongoDB has our database's name in another case: `other`, or NULL if unknown. */
extern void raise_case_clash(const Connection *connection, const char *other);

#endif
