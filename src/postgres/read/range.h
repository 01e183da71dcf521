/*
 * A range is one of the parts into which the rows of a root are split, so that workers can read
 * them in parallel.
 */
#ifndef USCHEMA_POSTGRES_READ_RANGE_H
#define USCHEMA_POSTGRES_READ_RANGE_H

#include "model/uschema.h"

/* A bound is a list of SQL constants, or "" where the range is open. */
typedef struct Range
{
    bool by_address;   /* the bounds are ctids rather than values of the key */
    int columns;       /* how many leading columns of the key the bounds have */
    const char *lower; /* included */
    const char *upper; /* excluded */
} Range;

/* Implements Reader.split, and returns each range as text. */
extern List *split_rows(const UType *type, int parts, bool in_key_order);

extern Range parse_range(const char *text);

/*
 * The condition that selects the range, or NULL if it covers all rows.  `key` is a List of
 * Expression that begins with the root's key.
 */
extern const char *range_condition(const Range *range, const List *key);

#endif
