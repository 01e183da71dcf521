/*
 * Compares stored collections with what their plan makes of the source.
 */
#ifndef USCHEMA_MONGODB_COMPARE_VERIFY_H
#define USCHEMA_MONGODB_COMPARE_VERIFY_H

#include "model/target.h"

/* Target.compare, for a server or a folder. */
extern List *verify_collections(Target *target, Reader *reader);

#endif
