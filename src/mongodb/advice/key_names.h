/*
 * Finds the keys that a name may refer to, for the rule in references.c.
 */
#ifndef USCHEMA_MONGODB_ADVICE_KEY_NAMES_H
#define USCHEMA_MONGODB_ADVICE_KEY_NAMES_H

#include "utils/hsearch.h"

#include "orion/edit/joins.h"

/* The source field whose unchanged value the feature is, or NULL. */
extern const Element *plain_field(const UFeature *feature);

/* The features as one side of a join.  The side is empty unless all have a plain_field(). */
extern JoinSide plain_side(const UType *type, List *features);

/* Whether the field's whole name is that of the container, followed by "id". */
extern bool is_named_after(const Element *field, const Element *container);

/* Indexes the keys of the root types by name, each represented by one of its members. */
extern HTAB *index_keys(const USchema *schema);

/* UFeature: the keys that match the longest tail of the words, in the most reliable way. */
extern List *keys_named(HTAB *index, const List *words);

/* UFeature: the keys that a field's name suggests.  Those in its own schema are preferred. */
extern List *candidate_keys(HTAB *index, const Element *field);

#endif
