/*
 * Measures the sizes of a collection's documents, and of their parts, by reading the source.
 */
#ifndef USCHEMA_MONGODB_ADVICE_EXTENT_H
#define USCHEMA_MONGODB_ADVICE_EXTENT_H

#include "model/element_map.h"
#include "mongodb/model/document.h"

/* The sizes of a collection or of a property, in BSON bytes.  An array is one occurrence. */
typedef struct Extent
{
    List *parts; /* Extent: one for each trace row in its element's `contents` */
    int64 occurrences;
    int64 largest;    /* occurrence; a value over the limit counts as just over it */
    int64 in_largest; /* all its occurrences in the collection's largest document */
    int64 items;      /* in all its arrays */
    int64 most_items;
} Extent;

/*
 * Measures one of plan_roots().  `known` caches the results, in the current memory context, for all
 * plans that share this one's source model.  So a collection is read again only if its shape has
 * changed.
 */
extern const Extent *measure_collection(ElementMap *known, const MigrationPlan *plan,
                                        const TraceRow *root);

/* Formats a size, as in "12.5 KiB". */
extern const char *size_text(int64 bytes);

#endif
