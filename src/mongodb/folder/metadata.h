/*
 * A collection's .metadata.json, from which mongorestore takes its options and indexes.
 */
#ifndef USCHEMA_MONGODB_FOLDER_METADATA_H
#define USCHEMA_MONGODB_FOLDER_METADATA_H

#include "model/target.h"
#include "mongodb/document_stream.h"
#include "mongodb/model/document.h"

extern void write_metadata(const char *path, const Target *target, const Collection *collection);

/*
 * Fills in the options and indexes, and the name if the file has one.  Returns the collection's
 * type: "collection", "view" or "timeseries".
 */
extern const char *read_metadata(const char *path, StoredCollection *collection);

#endif
