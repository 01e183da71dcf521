/*
 * Makes a staging collection hold exactly the expected documents, writing only what is not right.
 */
#ifndef USCHEMA_MONGODB_SERVER_REPAIR_H
#define USCHEMA_MONGODB_SERVER_REPAIR_H

#include "model/target.h"
#include "mongodb/model/document.h"
#include "mongodb/sink.h"

/* Writes all of the collection's documents to the sink: the same ones, each time it is called. */
typedef void (*WriteExpected)(void *context, DocumentSink *sink);

/* Only for a server: a folder keeps nothing to resume from, and loses nothing. */
extern void repair_staging(Target *target, const Collection *collection, WriteExpected write,
                           void *context);

#endif
