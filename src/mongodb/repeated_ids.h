/*
 * Finds the documents of a collection that have one _id, where no server is there to refuse them.
 */
#ifndef USCHEMA_MONGODB_REPEATED_IDS_H
#define USCHEMA_MONGODB_REPEATED_IDS_H

#include "model/plan.h"
#include "mongodb/sink.h"

#define REPEATED_ID_HINT                                                                           \
    "Change those rows, or give the collection a key whose values stay distinct in MongoDB. "      \
    "on_error => 'skip' does not choose among them."

/* False only if the source's keys prove that every row has an _id of its own. */
extern bool may_repeat_ids(const Collection *collection);

/* Uses work_mem, and temporary files beyond that. */
typedef struct IdSorter IdSorter;

extern IdSorter *begin_id_sort(void);
extern void sort_id(IdSorter *sorter, const char *document);

/* Calls sort_id() for each document that is written to it. */
extern DocumentSink *id_sink(IdSorter *sorter);

/*
 * After the last sort_id(): a document of just the next _id that several had, and how many; NULL at
 * the end.  It holds until the next call.
 */
extern const char *next_repeated_id(IdSorter *sorter, int64 *count);
extern void end_id_sort(IdSorter *sorter);

/* A document's _id, for a message. */
extern char *id_text(const char *document);

/* For two of a collection's documents that have this one's _id. */
extern void raise_duplicate_id(const char *collection, const char *document);

#endif
