/*
 * Finds the documents of a collection that share an _id or the key of a unique index, where no
 * server is there to refuse them.
 */
#ifndef USCHEMA_MONGODB_DUPLICATE_KEYS_H
#define USCHEMA_MONGODB_DUPLICATE_KEYS_H

#include "mongodb/model/document.h"
#include "mongodb/sink.h"

#define DUPLICATE_KEY_HINT                                                                         \
    "Change those rows, or give the collection a key whose values stay distinct in MongoDB. "      \
    "on_error => 'skip' does not choose among them."

typedef struct Duplicate
{
    const CollectionIndex *index; /* NULL for the _id */
    char *value;                  /* for a message */
    int64 documents;
} Duplicate;

/* Uses work_mem, and temporary files beyond that. */
typedef struct KeySorter KeySorter;

/* NULL if the source's keys prove that there is no duplicate. */
extern KeySorter *begin_key_sort(const MigrationPlan *plan, const Collection *collection,
                                 bool with_indexes);
extern void sort_keys(KeySorter *sorter, const char *document);

/* Calls sort_keys() for each document that is written to it. */
extern DocumentSink *key_sink(KeySorter *sorter);

/* After the last sort_keys(); false at the end.  The value holds until the next call. */
extern bool next_duplicate(KeySorter *sorter, Duplicate *duplicate);
extern void end_key_sort(KeySorter *sorter);

extern void raise_duplicate(const char *collection, const Duplicate *duplicate);

/* For two of a collection's documents that have this one's _id. */
extern void raise_duplicate_id(const char *collection, const char *document);

#endif
