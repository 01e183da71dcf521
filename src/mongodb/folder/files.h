/*
 * The files of a folder of collections: their names, which are mongodump's, and their descriptors.
 */
#ifndef USCHEMA_MONGODB_FOLDER_FILES_H
#define USCHEMA_MONGODB_FOLDER_FILES_H

#include <sys/stat.h>

#include "nodes/pg_list.h"

#ifdef __APPLE__
#define st_mtim st_mtimespec
#endif

#define BSON_SUFFIX ".bson"
#define METADATA_SUFFIX ".metadata.json"
#define JSON_LINES_SUFFIX ".jsonl"

/* What stands before the suffix in the names of a collection's files. */
extern char *collection_stem(const char *collection);

/* The reverse.  A stem that cannot be decoded is its own name. */
extern char *stem_collection(const char *stem);

/* Whether the name was too long for a stem, so that only the metadata has all of it. */
extern bool is_shortened_stem(const char *stem);

/* Raises "could not <action> <path>" for errno. */
extern void file_error(const char *action, const char *path) __attribute__((noreturn));

/* An open file, which the end of its memory context closes if close_file() has not. */
typedef struct OpenFile
{
    const char *path;
    int descriptor;
    MemoryContextCallback closer;
} OpenFile;

/* With O_CREAT, every user may read the file, as with COPY TO. */
extern OpenFile *open_file(const char *path, int flags);
extern void close_file(OpenFile *file);

/* In one write, so that with O_APPEND no other process's bytes fall in between. */
extern void write_file(OpenFile *file, const char *bytes, size_t size);

/* Makes a file or a folder durable. */
extern void sync_path(const char *path);

/* False if there is nothing at the path; follows links. */
extern bool stat_path(const char *path, struct stat *status);

/* char *: the names in a folder, but for "." and "..". */
extern List *folder_entries(const char *path);

/* For list_sort(), on a list of char *. */
extern int compare_file_names(const ListCell *first, const ListCell *second);

#endif
