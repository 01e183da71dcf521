/*
 * Runs queries on a server and returns their results as streams.  Names are passed in the
 * database's encoding.
 */
#ifndef USCHEMA_MONGODB_SERVER_CURSOR_H
#define USCHEMA_MONGODB_SERVER_CURSOR_H

#include "mongodb/document_stream.h"
#include "mongodb/server/connection.h"

typedef enum Query
{
    QUERY_COLLECTIONS,    /* the database's collections, as listCollections describes them */
    QUERY_INDEXES,        /* a collection's indexes, as listIndexes describes them */
    QUERY_DOCUMENTS,      /* a collection's documents, in stored order */
    QUERY_DOCUMENTS_BY_ID /* a collection's documents, in the order of their _ids */
} Query;

/* `collection` is NULL for QUERY_COLLECTIONS.  A `limit` of 0 means no limit. */
extern DocumentStream *open_query(Connection *connection, Query query, const char *collection,
                                  int64 limit);

/* Like open_server_database(), but uses an existing connection. */
extern DocumentDatabase *connected_database(Connection *connection);

#endif
