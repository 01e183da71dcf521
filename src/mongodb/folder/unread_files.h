/*
 * Reports the files in a source folder that are not read.
 */
#ifndef USCHEMA_MONGODB_FOLDER_UNREAD_FILES_H
#define USCHEMA_MONGODB_FOLDER_UNREAD_FILES_H

#include "model/names.h"

/* Raises a WARNING for each entry of the folder whose path is not in `known`. */
extern void warn_of_unread_files(const char *folder, NameSet *known);

/* Raises that WARNING for one file.  `reason` is a sentence, and `hint` may be NULL. */
extern void warn_of_unread_file(const char *path, const char *reason, const char *hint);

/* Raises an error if the folder has a compressed dump of a collection. */
extern void refuse_compressed_files(const char *folder);

/*
 * Whether this is a "._name" file, in which macOS keeps the attributes of the file "name".  It has
 * the same suffix as that file, but holds no documents.
 */
extern bool is_apple_double(const char *folder, const char *entry);

#endif
