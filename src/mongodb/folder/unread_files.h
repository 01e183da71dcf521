/*
 * Names the files of a folder that a source passes over.
 */
#ifndef USCHEMA_MONGODB_FOLDER_UNREAD_FILES_H
#define USCHEMA_MONGODB_FOLDER_UNREAD_FILES_H

#include "model/names.h"

/* A WARNING for each entry of the folder whose path is not among the `known` ones. */
extern void warn_of_unread_files(const char *folder, NameSet *known);

/* For one file, with the reason as a sentence. */
extern void warn_of_unread_file(const char *path, const char *reason, const char *hint);

/* An error if the folder has a compressed dump of a collection. */
extern void refuse_compressed_files(const char *folder);

/* Whether it is the ._name that macOS leaves beside a file, whose suffix is that file's. */
extern bool is_apple_double(const char *folder, const char *entry);

#endif
