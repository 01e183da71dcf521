/*
 * Each key, constraint and array of references that a collection stores asks for an index.  An
 * index that MongoDB refuses would fail a job at its very end, so a request is weakened to what
 * MongoDB can state.  indexes.c then grants the requests.
 */
#ifndef USCHEMA_MONGODB_MAPPING_INDEX_REQUESTS_H
#define USCHEMA_MONGODB_MAPPING_INDEX_REQUESTS_H

#include "mongodb/model/document.h"

/* The order in which requests are granted. */
typedef enum IndexPriority
{
    PRIORITY_UNIQUE,
    PRIORITY_RULE,
    PRIORITY_SCRIPTED,
    PRIORITY_KEY, /* a key or a rule whose uniqueness is not enforced */
    PRIORITY_ARRAY,
    PRIORITY_PLAIN
} IndexPriority;

typedef struct IndexRequest
{
    Element *source;
    IndexPriority priority;
    CollectionIndex *wanted; /* has no properties if no index would be of use */

    /* Uniqueness that nothing but this index would enforce. */
    bool guards;
    List *guarded;          /* Property: those of its members that are stored */
    const char *why_weaker; /* than what the source declares; or NULL */
    const char *remedy;     /* a script that would prevent that; or NULL */
    bool needs_microseconds;
    const char *why_looser; /* its equality, although the index is unique; or NULL */
    bool skips_nulls;       /* although the source has NULLS NOT DISTINCT */

    /* Set when it is granted or refused. */
    CollectionIndex *index;
    const char *obstacle;
} IndexRequest;

/* IndexRequest.  Call it once the collection has all its properties. */
extern List *request_indexes(const MigrationPlan *plan, Collection *collection, const UType *type);

#endif
