/*
 * The interfaces for reading raw BSON from a server or a folder.  A DocumentDatabase lists and
 * opens collections, and a DocumentStream returns the documents of one collection.
 */
#ifndef USCHEMA_MONGODB_DOCUMENT_STREAM_H
#define USCHEMA_MONGODB_DOCUMENT_STREAM_H

#include "nodes/pg_list.h"

#include "model/endpoint.h"

/* An existing collection.  Its options and indexes are BSON documents. */
typedef struct StoredCollection
{
    char *name;
    const char *options; /* as in listCollections, with `validator`; NULL for none */
    List *indexes;       /* const char *: each as in listIndexes, including that on _id */
    const char *file;    /* the file of its documents, for messages; NULL on a server */
} StoredCollection;

typedef struct DocumentStream DocumentStream;
struct DocumentStream
{
    /*
     * Returns the next document, which is valid until the next call, or NULL at the end.  Its
     * length and last byte have been checked, but the rest may be corrupt.  It may be called in a
     * short-lived memory context.  Raises an error if the connection is lost.
     */
    const char *(*next)(DocumentStream *stream, size_t *size);

    /* Frees the stream at any point.  After an error, its memory context frees it instead. */
    void (*close)(DocumentStream *stream);

    /*
     * If the caller sets may_restart, `next` may recover from a lost connection by starting again
     * from the first document.  It then sets has_restarted.
     */
    bool may_restart;
    bool has_restarted;
};

typedef struct DocumentDatabase DocumentDatabase;
struct DocumentDatabase
{
    /* StoredCollection: sorted by name, without views, system and staging collections. */
    List *(*collections)(DocumentDatabase *database);

    /* About how many documents a collection has. */
    int64 (*estimate)(DocumentDatabase *database, const char *collection);

    /*
     * Reads at most `limit` documents (0 for all) in stored order.  A missing collection reads as
     * empty.  Several streams may be open at once.  Each lives in the current memory context, and
     * must not outlive `database`.
     */
    DocumentStream *(*open)(DocumentDatabase *database, const char *collection, int64 limit);

    /* Reads all documents in _id order.  The method is NULL where that order is expensive. */
    DocumentStream *(*open_by_id)(DocumentDatabase *database, const char *collection);
};

extern DocumentDatabase *open_server_database(const Endpoint *endpoint);
extern DocumentDatabase *open_folder_database(const Endpoint *endpoint);

/* The result lives as long as the current memory context. */
static inline DocumentDatabase *
open_document_database(const Endpoint *endpoint)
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
