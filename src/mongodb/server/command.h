/*
 * Builds and runs database commands.  Commands and replies are palloc'd BSON bytes, so an ERROR
 * leaks none of the driver's memory.  Names are passed in the database's encoding.
 */
#ifndef USCHEMA_MONGODB_SERVER_COMMAND_H
#define USCHEMA_MONGODB_SERVER_COMMAND_H

#include "mongodb/bson_append.h"
#include "mongodb/bson_lookup.h"
#include "mongodb/server/failure.h"

/* Starts the command {<verb>: <collection>}.  The functions below add further fields. */
extern StringInfo begin_command(const char *verb, const char *collection);

/* Starts the command {<verb>: 1}, which names no collection. */
extern StringInfo begin_plain_command(const char *verb);

extern void add_name_field(StringInfo command, const char *key, const char *name);

/* Adds a field whose value is given as Extended JSON. */
extern void add_json_field(StringInfo command, const char *key, const char *json);

/* Starts a document or an array, and returns the offset for close_document(). */
extern int open_field(StringInfo command, const char *key, bson_type_t type);

/*
 * Adds the URI's write concern.  With `durable`, the write must also reach the journal, and a
 * concern of at most one member is raised to a majority.
 */
extern void add_write_concern(StringInfo command, const Connection *connection, bool durable);

/*
 * These finish the command and run it through run_with_retries().  They return the reply, or NULL
 * if that function fails.
 */
extern const char *try_command(Connection *connection, StringInfo command, Pace pace);
extern const char *try_command_on(Connection *connection, const char *database, StringInfo command,
                                  Pace pace);
extern const char *try_admin_command(Connection *connection, StringInfo command);

/* Like try_command(), but calls raise_failure() instead of returning NULL. */
extern const char *run_command(Connection *connection, StringInfo command, Pace pace,
                               const char *action, const char *collection);

/* Sets the connection's error from an entry of writeErrors, or from a writeConcernError. */
extern void set_write_error(Connection *connection, const bson_iter_t *entry, uint32 domain);

#endif
