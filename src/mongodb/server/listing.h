/*
 * Lists the collections and indexes that a MongoDB database has at one moment.
 */
#ifndef USCHEMA_MONGODB_SERVER_LISTING_H
#define USCHEMA_MONGODB_SERVER_LISTING_H

#include "nodes/pg_list.h"

#include "mongodb/server/connection.h"

typedef struct Listed
{
    const char *name;    /* in UTF-8 */
    const char *type;    /* "collection", "view" or "timeseries" */
    const char *options; /* BSON, as in listCollections; NULL if there are none */
    const char *uuid;    /* in hexadecimal; NULL if the server reports none */
} Listed;

/* Sorted by name. */
typedef struct Listing
{
    Listed *entries;
    int count;
} Listing;

extern Listing list_database(Connection *connection);

/* Looks up a name that is in the database's encoding.  Returns NULL if it is not listed. */
extern const Listed *find_listed(Listing listing, const char *name);

/* const char *: a collection's indexes, each as listIndexes gives it. */
extern List *list_indexes(Connection *connection, const char *collection);

/* const char *: a collection's search indexes.  NIL if the server does not support search. */
extern List *list_search_indexes(Connection *connection, const char *collection);

#endif
