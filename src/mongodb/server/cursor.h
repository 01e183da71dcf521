/*
 * Queries on a server, as streams.  Names are in the database's encoding.
 */
#ifndef USCHEMA_MONGODB_SERVER_CURSOR_H
#define USCHEMA_MONGODB_SERVER_CURSOR_H

#include "mongodb/document_stream.h"
#include "mongodb/server/connection.h"

/* As listCollections describes them. */
extern DocumentStream *stream_collections(Connection *connection);

extern DocumentStream *stream_indexes(Connection *connection, const char *collection);

/* `limit` is 0 for all. */
extern DocumentStream *stream_documents(Connection *connection, const char *collection,
                                        int64 limit);

extern DocumentStream *stream_documents_by_id(Connection *connection, const char *collection);

/* The UTF-8 of a string field in a description; "" if it has none. */
extern const char *described_as(const char *description, const char *field);

#endif
