/*
 * Computes keys that are equal for the strings that a MongoDB collation calls equal.
 */
#ifndef USCHEMA_MONGODB_COLLATION_KEY_H
#define USCHEMA_MONGODB_COLLATION_KEY_H

#include "lib/stringinfo.h"

/* It is released with the memory context that was current when it was opened. */
typedef struct Collator Collator;

/* `locale` is IndexOptions.collation. */
extern Collator *open_collator(const char *locale);

/* Appends the key, which ends with its only NUL.  Keys compare in the collation's order. */
extern void append_collation_key(StringInfo key, const Collator *collator, const char *utf8);

#endif
