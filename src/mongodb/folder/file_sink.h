/*
 * The sink that appends documents to a file, as BSON or as lines of canonical Extended JSON.
 */
#ifndef USCHEMA_MONGODB_FOLDER_FILE_SINK_H
#define USCHEMA_MONGODB_FOLDER_FILE_SINK_H

#include "model/target.h"
#include "mongodb/model/document.h"
#include "mongodb/sink.h"

/* The file must exist.  Other processes may be appending to it at the same time. */
extern DocumentSink *open_file_sink(const char *path, const Collection *collection,
                                    const JobOptions *options);
extern void close_file_sink(DocumentSink *sink);

#endif
