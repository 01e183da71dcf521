/*
 * Inserts batches of documents into a staging collection.
 */
#ifndef USCHEMA_MONGODB_SERVER_SINK_H
#define USCHEMA_MONGODB_SERVER_SINK_H

#include "mongodb/server/staging.h"
#include "mongodb/sink.h"

typedef enum InsertMode
{
    INSERT_ALL,    /* the sink gets every document of the collection */
    INSERT_PART,   /* other sinks get the rest */
    INSERT_MISSING /* a document whose _id is there already is passed over, and is no error */
} InsertMode;

extern DocumentSink *open_insert_sink(const Staging *staging, InsertMode mode);

#endif
