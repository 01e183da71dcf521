/*
 * Whether two documents could share an _id or an entry of a unique index, as far as the plan shows.
 */
#ifndef USCHEMA_MONGODB_REPEATABLE_KEYS_H
#define USCHEMA_MONGODB_REPEATABLE_KEYS_H

#include "mongodb/model/document.h"

extern bool may_repeat_ids(const Collection *collection);
extern bool may_repeat_values(const CollectionIndex *index, const PlanOptions *options);

#endif
