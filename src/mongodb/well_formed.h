/*
 * Checks BSON that comes from outside, before anything else walks it.
 */
#ifndef USCHEMA_MONGODB_WELL_FORMED_H
#define USCHEMA_MONGODB_WELL_FORMED_H

#include "mongodb/encoder.h"

/* A server, and so a dump, can hold somewhat larger and deeper documents than the manual allows. */
#define MAX_STORED_BYTES (MAX_DOCUMENT_BYTES + 16 * 1024)
#define MAX_STORED_DEPTH 200

/* Whether every type, length and terminator is right, at every depth.  Text is not examined. */
extern bool is_well_formed(const char *document, size_t size);

#endif
