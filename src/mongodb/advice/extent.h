/*
 * How large a collection's documents and their parts are, measured on the data.
 */
#ifndef USCHEMA_MONGODB_ADVICE_EXTENT_H
#define USCHEMA_MONGODB_ADVICE_EXTENT_H

#include "model/element_map.h"
#include "mongodb/model/document.h"

/* Of a collection or of a property, in BSON bytes.  An array counts as one occurrence. */
typedef struct Extent
{
    List *parts; /* Extent: one for each link of its element's `contents` */
    int64 occurrences;
    int64 largest;    /* occurrence; a value over the limit counts as just over it */
    int64 in_largest; /* all its occurrences in the collection's largest document */
    int64 items;      /* in all its arrays */
    int64 most_items;
} Extent;

/*
 * For one of plan_roots().  `known` remembers results, in the current memory context, for the plans
 * that share this one's relational model: a collection is read again only if its shape has changed.
 */
extern const Extent *measure_collection(ElementMap *known, const MigrationPlan *plan,
                                        const TraceRow *root);

/* "12.5 KiB". */
extern const char *size_text(int64 bytes);

#endif
