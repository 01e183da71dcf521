/*
 * Reads the collections of a server or a folder: their descriptions, and their raw documents.
 */
#ifndef USCHEMA_MONGODB_DOCUMENT_STREAM_H
#define USCHEMA_MONGODB_DOCUMENT_STREAM_H

#include "nodes/pg_list.h"

#include "model/endpoint.h"

/* Documents here are BSON bytes, which begin with their length. */
typedef struct StoredCollection
{
    char *name;
    const char *options; /* as in listCollections, with `validator`; NULL for none */
    List *indexes;       /* const char *: each as in listIndexes, that of _id too */
    const char *file;    /* that holds its documents, for messages; NULL on a server */
} StoredCollection;

typedef struct DocumentStream DocumentStream;
struct DocumentStream
{
    /*
     * The next document, which holds until the next call; NULL at the end.  Its length and last
     * byte are sound, but what lies between may be corrupt.  The current memory context may be
     * short-lived.  A connection lost half way is an error.
     */
    const char *(*next)(DocumentStream *stream, size_t *size);

    /* Frees the stream, at its end or before.  After an error, its memory context does. */
    void (*close)(DocumentStream *stream);

    /* If the reader sets the first, `next` may instead start over, and then sets the second. */
    bool may_restart;
    bool has_restarted;
};

typedef struct DocumentSource DocumentSource;
struct DocumentSource
{
    /* StoredCollection, by name; neither views, nor system or staging collections. */
    List *(*collections)(DocumentSource *database);

    /* About how many documents a collection has. */
    int64 (*estimate)(DocumentSource *database, const char *collection);

    /*
     * In stored order, `limit` documents at most (0 for all); none if there is no such collection.
     * Several streams may be open.  Each lives in the current context, and no longer than
     * `database`.
     */
    DocumentStream *(*open)(DocumentSource *database, const char *collection, int64 limit);

    /* The same for all documents, in the order of their _ids.  NULL where that is not cheap. */
    DocumentStream *(*open_by_id)(DocumentSource *database, const char *collection);
};

extern DocumentSource *open_server_database(const Endpoint *endpoint);
extern DocumentSource *open_folder_database(const Endpoint *endpoint);

/* The result lives as long as the current memory context. */
static inline DocumentSource *
open_document_source(const Endpoint *endpoint)
{
    return endpoint->kind == ENDPOINT_FOLDER ? open_folder_database(endpoint)
                                             : open_server_database(endpoint);
}

/* For list_sort(): orders StoredCollections by name. */
static inline int
compare_stored_collections(const ListCell *first, const ListCell *second)
{
    return strcmp(((StoredCollection *) lfirst(first))->name,
                  ((StoredCollection *) lfirst(second))->name);
}

#endif
