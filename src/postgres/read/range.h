/*
 * Ranges: the parts into which the rows of a root are cut for workers.
 */
#ifndef USCHEMA_POSTGRES_READ_RANGE_H
#define USCHEMA_POSTGRES_READ_RANGE_H

#include "model/uschema.h"

/* As Reader.split. */
extern List *split_rows(const UType *type, int parts, bool in_key_order);

/* Whether the range is one of rows' addresses rather than of their keys. */
extern bool is_address_range(const char *range);

/* Whether it is the one range, of those that cover a root, that has no lower bound. */
extern bool is_first_range(const char *range);

/* The condition on a key, a List of Expression that begins with the root's; NULL for none. */
extern const char *range_condition(const char *range, const List *key);

#endif
