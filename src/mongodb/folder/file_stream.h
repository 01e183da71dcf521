/*
 * Reads documents from a file.  Each is well-formed; a damaged file is an error that says where.
 */
#ifndef USCHEMA_MONGODB_FOLDER_FILE_STREAM_H
#define USCHEMA_MONGODB_FOLDER_FILE_STREAM_H

#include "mongodb/document_stream.h"

/* Of BSON or of JSON lines, by the path's suffix; a NULL path has no documents. */
extern DocumentStream *open_file_stream(const char *path, int64 limit);

/* Judged by the file's size and its first documents. */
extern int64 estimate_documents(const char *path);

/* The BSON of a file that is one document of Extended JSON. */
extern const char *read_json_file(const char *path);

#endif
