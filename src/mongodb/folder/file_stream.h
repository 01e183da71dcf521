/*
 * Reads documents from a file.  Every document that is returned is well-formed; a corrupt file
 * raises an error that gives the position.
 */
#ifndef USCHEMA_MONGODB_FOLDER_FILE_STREAM_H
#define USCHEMA_MONGODB_FOLDER_FILE_STREAM_H

#include "mongodb/document_stream.h"

/* The path's suffix selects BSON or JSON lines.  A NULL path gives an empty stream. */
extern DocumentStream *open_file_stream(const char *path, int64 limit);

/* Estimates the count from the file's size and the size of its first documents. */
extern int64 estimate_documents(const char *path);

/* Reads a file that holds a single Extended JSON document, and returns it as BSON. */
extern const char *read_json_file(const char *path);

#endif
