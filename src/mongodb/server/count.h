/*
 * Whether a staging collection is complete.
 */
#ifndef USCHEMA_MONGODB_SERVER_COUNT_H
#define USCHEMA_MONGODB_SERVER_COUNT_H

#include "mongodb/server/staging.h"

extern bool holds_exactly(const Staging *staging, int64 documents);

#endif
