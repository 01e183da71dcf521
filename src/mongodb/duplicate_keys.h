/*
 * Finds the documents of a collection that have the same _id or the same key of a unique index,
 * and the shapes that a 2dsphere index refuses.  This is for a folder or a trial run, where no
 * server is there to reject them.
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
    bool has_null; /* in a field of the index */
} Duplicate;

/* A dispensable index that the documents do not fit; see is_dispensable_index(). */
typedef struct Misfit
{
    const CollectionIndex *index;
    int64 count;   /* of repeated values, or of refused shapes */
    char *example; /* a phrase about the first */
} Misfit;

extern const char *duplicate_hint(const Duplicate *duplicate);

/* Uses work_mem, and temporary files beyond that. */
typedef struct KeySorter KeySorter;

/* Returns NULL if the source's keys prove that there can be no duplicate. */
extern KeySorter *begin_key_sort(const MigrationPlan *plan, const Collection *collection,
                                 bool with_indexes);
extern void sort_keys(KeySorter *sorter, const char *document);

/* Calls sort_keys() for each document that is written to it. */
extern DocumentSink *key_sink(KeySorter *sorter);

/*
 * Call it after the last sort_keys().  Returns false at the end.  The value is valid until the next
 * call.
 */
extern bool next_duplicate(KeySorter *sorter, Duplicate *duplicate);

/* Misfit.  Call it once next_duplicate(), which skips these indexes, has returned false. */
extern List *misfits(const KeySorter *sorter);
extern void end_key_sort(KeySorter *sorter);

extern const char *misfit_hint(const CollectionIndex *index);
extern void warn_of_misfit(const CollectionIndex *index, const char *cause);

extern void raise_duplicate(const char *collection, const Duplicate *duplicate);

/* Raises the error for two documents of a collection that have the _id of this document. */
extern void raise_duplicate_id(const char *collection, const char *document);

#endif
