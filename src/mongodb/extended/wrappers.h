/*
 * Extended JSON spells a BSON type that JSON lacks as an object, a wrapper: {"$oid": "..."}.
 */
#ifndef USCHEMA_MONGODB_EXTENDED_WRAPPERS_H
#define USCHEMA_MONGODB_EXTENDED_WRAPPERS_H

#include "mongodb/encoder.h"

extern bool is_wrapper_key(const char *key);

/* For JsonDialect.object: puts the value that a wrapper spells in its place. */
extern uint8 unwrap_object(int start, Encoding *encoding);

#endif
