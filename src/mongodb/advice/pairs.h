/*
 * Recognizes polymorphic associations by their names and values, and advises their references.
 */
#ifndef USCHEMA_MONGODB_ADVICE_PAIRS_H
#define USCHEMA_MONGODB_ADVICE_PAIRS_H

#include "mongodb/advice/advice.h"

/* A field of ids that may be half of such an association. */
typedef struct Pair
{
    Source *source;
    HTAB *index; /* from index_keys() */
    UFeature *id;
    const UType *match;  /* the type whose key the id's name and values fit, or NULL */
    const Element *type; /* the source's type field */
} Pair;

/* Returns NULL if the id has none. */
extern const Element *find_type_field(const Pair *pair);

/* Adds a remark instead if it can suggest none.  `names` is for claim_field_name(). */
extern void suggest_typed_references(Advisor *advisor, List **suggestions, ElementMap *names,
                                     const Pair *pair);

#endif
