/*
 * Inserts batches of documents into a staging collection.
 */
#ifndef USCHEMA_MONGODB_SERVER_SINK_H
#define USCHEMA_MONGODB_SERVER_SINK_H

#include "mongodb/server/staging.h"

/* With `skips_stored`, a document whose _id is there already is passed over, and is no error. */
extern DocumentSink *open_insert_sink(const Staging *staging, bool skips_stored);

/* For two of a collection's documents that have this _id. */
extern void raise_duplicate_id(const char *collection, const char *document);

#endif
