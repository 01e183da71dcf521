/*
 * File names and file access for a folder of collections.  Files are named as mongodump names them.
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

/* Returns the stem of a collection's files, which is the part of their names before the suffix. */
extern char *collection_stem(const char *collection);

/* The reverse of collection_stem().  A stem that cannot be decoded is used as the name. */
extern char *stem_collection(const char *stem);

/*
 * Whether the collection's name was too long for a stem, so that only the metadata has it in full.
 */
extern bool is_shortened_stem(const char *stem);

/* Raises "could not <action> <path>" for errno. */
extern void file_error(const char *action, const char *path) __attribute__((noreturn));

/* An open file.  If close_file() is not called, it is closed with its memory context. */
typedef struct OpenFile
{
    const char *path;
    int descriptor;
    MemoryContextCallback closer;
} OpenFile;

/* With O_CREAT, every user may read the file, as with COPY TO. */
extern OpenFile *open_file(const char *path, int flags);
extern void close_file(OpenFile *file);

/* Uses a single write(), so that with O_APPEND no other process's bytes are interleaved. */
extern void write_file(OpenFile *file, const char *bytes, size_t size);

/* Makes a file or a folder durable. */
extern void sync_path(const char *path);

/* Like stat(), but returns false if the path does not exist, and raises any other error. */
extern bool stat_path(const char *path, struct stat *status);

/* char *: the names in a folder, except "." and "..". */
extern List *folder_entries(const char *path);

/* For list_sort(), on a list of char *. */
extern int compare_file_names(const ListCell *first, const ListCell *second);

#endif
