/*
 * Recognizes polymorphic associations by their names and values, and advises their references.
 */
#ifndef USCHEMA_MONGODB_ADVICE_PAIRS_H
#define USCHEMA_MONGODB_ADVICE_PAIRS_H

#include "mongodb/advice/advice.h"

/* A field with more distinct values than this is not a type field. */
#define MAX_TYPE_NAMES 1000

/* A class can come with its module, as in Shop::Item, shop.item or App\Models\Item. */
#define MODULE_SEPARATORS ":.\\/"

/* A field of ids that may be half of such an association. */
typedef struct Pair
{
    Source *source;
    HTAB *index; /* from index_keys() */
    UFeature *id;
    const UType *match;  /* the type whose key the id's name and values fit, or NULL */
    const Element *type; /* the source's type field */
} Pair;

/* type_fields.c */

/* The name of a class, with spaces in place of the separators of its modules. */
extern char *spaced_name(const char *class);

/* UFeature: the keys of the types that a class may stand for. */
extern List *keys_of_class(const Pair *pair, const char *class);

extern bool can_hold_names(const Element *field);

/* Returns NULL if the id has none. */
extern const Element *find_type_field(const Pair *pair);

/* pairs.c.  Adds a remark instead if it can suggest none.  `names` is for claim_field_name(). */
extern void suggest_typed_references(Advisor *advisor, List **suggestions, ElementMap *names,
                                     const Pair *pair);

#endif
