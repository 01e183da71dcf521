/*
 * Recognizes a pure join table: one that has nothing but its two references, a surrogate key, and
 * the timestamps that ORMs add to every table.  Nothing here reads a row.
 */
#ifndef USCHEMA_MONGODB_ADVICE_PURITY_H
#define USCHEMA_MONGODB_ADVICE_PURITY_H

#include "mongodb/advice/family.h"

typedef struct Junction
{
    UType *type;
    const Element *table;
    const Family *ends[2]; /* the first gets the array */
    List *fields;          /* of both ends */
    List *ids;             /* UFeature: the surrogate key, which is left out */
    List *times;           /* UFeature: the timestamps, which are left out */
    bool is_unique;        /* no link can be there twice */
} Junction;

/* Returns false unless the type is a pure join table with a collection. */
extern bool find_junction(const Kinship *kinship, UType *type, Junction *junction);

extern bool is_pure_junction(const Kinship *kinship, UType *type);

#endif
