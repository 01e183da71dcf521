/*
 * Extended JSON writes a BSON type that JSON lacks as an object with a special key, such as
 * {"$oid": "..."}. Such an object is called a wrapper.
 */
#ifndef USCHEMA_MONGODB_EXTENDED_WRAPPERS_H
#define USCHEMA_MONGODB_EXTENDED_WRAPPERS_H

#include "mongodb/encoder.h"

extern bool is_wrapper_key(const char *key);

/* For JsonDialect.object: replaces a wrapper with the value that it represents. */
extern uint8 unwrap_object(int start, Encoding *encoding);

#endif
