/*
 * Builds and runs database commands.  Commands and replies are palloc'd BSON bytes, so that an
 * error leaves nothing of the driver's behind.  Names are in the database's encoding.
 */
#ifndef USCHEMA_MONGODB_SERVER_COMMAND_H
#define USCHEMA_MONGODB_SERVER_COMMAND_H

#include "mongodb/server/failure.h"
#include "mongodb/bson_append.h"
#include "mongodb/bson_lookup.h"

/* {<verb>: <collection>, to which the next functions add fields. */
extern StringInfo begin_command(const char *verb, const char *collection);

/* The same for a command that names no collection. */
extern StringInfo begin_plain_command(const char *verb);

extern void add_name_field(StringInfo command, const char *key, const char *name);

/* From the Extended JSON of any value. */
extern void add_json_field(StringInfo command, const char *key, const char *json);

/* Starts a document or an array, and returns the offset for close_document(). */
extern int open_field(StringInfo command, const char *key, bson_type_t type);

/* The URI's write concern; with `durable`, raised to the journal, and from one member to most. */
extern void add_write_concern(StringInfo command, const Connection *connection, bool durable);

/* Ends the command and runs it.  Returns the reply, or NULL as run_with_retries() returns false. */
extern const char *try_command(Connection *connection, StringInfo command, Pace pace);
extern const char *try_command_on(Connection *connection, const char *database, StringInfo command,
                                  Pace pace);
extern const char *try_admin_command(Connection *connection, StringInfo command);

/* Like try_command(), but calls raise_failure() instead of returning NULL. */
extern const char *run_command(Connection *connection, StringInfo command, Pace pace,
                               const char *action, const char *collection);

/* Sets the error from an entry of a reply's writeErrors, or from its writeConcernError. */
extern void set_write_error(Connection *connection, const bson_iter_t *entry, uint32 domain);

#endif
