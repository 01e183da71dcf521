/*
 * Recognises a validator that this extension wrote, where no job has a record of it.
 */
#ifndef USCHEMA_MONGODB_OWN_VALIDATOR_H
#define USCHEMA_MONGODB_OWN_VALIDATOR_H

#include <bson/bson.h>

/*
 * Whether `old` is what some version wrote for the collection that now gets `planned`, with no rule
 * added or changed since.  Each iterator is on the option "validator".
 */
extern bool is_own_validator(const bson_iter_t *old, const bson_iter_t *planned);

#endif
