/*
 * Computes the entries that a document gets in an index, as a MongoDB server would.  The documents
 * must be the extension's own.  These functions free nothing, so call them in a short-lived
 * context.
 */
#ifndef USCHEMA_MONGODB_INDEX_ENTRIES_H
#define USCHEMA_MONGODB_INDEX_ENTRIES_H

#include "mongodb/decode/bson_walk.h"
#include "mongodb/model/document.h"

typedef struct IndexProbe IndexProbe;

typedef struct IndexEntry
{
    /* The same bytes for entries that MongoDB calls equal.  They never start another entry's. */
    StringInfoData identity;
    BsonValue *values; /* one for each field */
} IndexEntry;

extern IndexProbe *new_index_probe(const CollectionIndex *index, const PlanOptions *options);

/* IndexEntry, each once: several if a field is in an array, and none if the filter says so. */
extern List *index_entries(const IndexProbe *probe, const char *document);

/* BsonValue: what the document has at the path of one of the index's fields. */
extern List *indexed_values(const IndexProbe *probe, int field, const char *document);

#endif
