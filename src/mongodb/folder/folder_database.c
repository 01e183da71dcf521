/*
 * Implements DocumentDatabase for a folder, which holds one database of a mongodump or the output
 * of a folder target.  The files of one collection share a stem (see names.c) and differ in their
 * suffixes.
 */
#include "postgres.h"

#include "common/string.h"

#include "datum/utf8.h"
#include "model/element.h"
#include "mongodb/folder/file_stream.h"
#include "mongodb/folder/files.h"
#include "mongodb/folder/metadata.h"
#include "mongodb/folder/unread_files.h"

typedef struct FolderDatabase
{
    DocumentDatabase database;
    const char *path;
} FolderDatabase;

static const char *const suffixes[] = {BSON_SUFFIX, METADATA_SUFFIX, JSON_LINES_SUFFIX};

static char *
file_path(const FolderDatabase *self, const char *stem, const char *suffix)
{
    return psprintf("%s/%s%s", self->path, stem, suffix);
}

static bool
is_newer(const struct stat *a, const struct stat *b)
{
    return a->st_mtime != b->st_mtime ? a->st_mtime > b->st_mtime
                                      : a->st_mtim.tv_nsec > b->st_mtim.tv_nsec;
}

static bool
has_file(const char *path, struct stat *status)
{
    return stat_path(path, status) && !S_ISDIR(status->st_mode);
}

/* Returns the stem's file of documents, or NULL.  If both formats exist, the newer file wins. */
static const char *
documents_path(const FolderDatabase *self, const char *stem)
{
    const char *bson = file_path(self, stem, BSON_SUFFIX);
    const char *json = file_path(self, stem, JSON_LINES_SUFFIX);
    struct stat bson_status;
    struct stat json_status;
    bool has_bson = has_file(bson, &bson_status);

    if (has_file(json, &json_status) && (!has_bson || is_newer(&json_status, &bson_status)))
        return json;
    return has_bson ? bson : NULL;
}

/* NULL for a file that belongs to no collection. */
static char *
stem_of(const char *file)
{
    for (size_t i = 0; i < lengthof(suffixes); i++)
    {
        if (pg_str_endswith(file, suffixes[i]) && strlen(file) > strlen(suffixes[i]))
            return pnstrdup(file, strlen(file) - strlen(suffixes[i]));
    }
    return NULL;
}

/* char *: the distinct stems of the folder's files, sorted. */
static List *
folder_stems(const FolderDatabase *self)
{
    NameSet *seen = new_name_set(0);
    List *stems = NIL;

    for_each_item (char, entry, folder_entries(self->path))
    {
        char *stem = is_apple_double(self->path, entry) ? NULL : stem_of(entry);

        if (stem != NULL && !is_name_taken(seen, stem))
            stems = lappend(stems, claim_name(seen, stem));
    }
    list_sort(stems, compare_file_names);
    return stems;
}

/* Fills in `collection`, and returns its type as read_metadata() does. */
static const char *
describe(const FolderDatabase *self, const char *stem, StoredCollection *collection)
{
    const char *metadata = file_path(self, stem, METADATA_SUFFIX);
    struct stat status;
    const char *type =
        has_file(metadata, &status) ? read_metadata(metadata, collection) : "collection";

    /* Renaming a dump's files renames its collection, as it does for mongorestore. */
    if (collection->name == NULL || !is_shortened_stem(stem))
        collection->name = stem_collection(stem);
    return type;
}

/* Other tools, and old versions of mongodump, may have escaped the name differently. */
static const char *
find_documents(const FolderDatabase *self, const char *name)
{
    const char *path = documents_path(self, collection_stem(name));

    if (path != NULL)
        return path;
    for_each_item (char, stem, folder_stems(self))
    {
        if (strcmp(stem_collection(stem), name) == 0 && (path = documents_path(self, stem)) != NULL)
            return path;
    }
    return NULL;
}

/* Returns a sentence that explains why this stem's files are skipped, or NULL if they are not. */
static const char *
reason_to_skip(const FolderDatabase *self, const char *stem, const char *name, const char *type)
{
    const char *own = documents_path(self, stem);

    if (strcmp(type, "view") == 0)
        return "It belongs to a view.";
    if (name[0] == '$' || strncmp(name, "system.", strlen("system.")) == 0)
        return "It belongs to a system collection.";

    const char *found = own != NULL ? find_documents(self, name) : NULL;

    if (own == NULL || (found != NULL && strcmp(found, own) == 0))
        return NULL;
    return psprintf("Its name maps to collection \"%s\", which is read from another file.", name);
}

static void
warn_of_lone_metadata(const char *path, const char *name, const char *type)
{
    ereport(WARNING, errcode(ERRCODE_WARNING),
            errmsg("collection \"%s\" is left out: the folder has only its metadata, in \"%s\"",
                   name, with_bytes_escaped(strrchr(path, '/') + 1)),
            strcmp(type, "timeseries") == 0
                ? errhint("A dump holds a time series in buckets. Restore it, and read it from the "
                          "server.")
                : errhint("Dump or copy the collection again."));
}

/*
 * Returns the stem's collection, or NULL if it has no documents to read.  Adds the stem's files to
 * `known`, and warns about those that will not be read.
 */
static StoredCollection *
list_stem(const FolderDatabase *self, const char *stem, NameSet *known)
{
    StoredCollection *collection = palloc0(sizeof(StoredCollection));
    const char *type = describe(self, stem, collection);
    const char *reason = reason_to_skip(self, stem, collection->name, type);
    const char *documents = documents_path(self, stem);

    for (size_t i = 0; i < lengthof(suffixes); i++)
    {
        const char *path = file_path(self, stem, suffixes[i]);
        struct stat status;

        if (!has_file(path, &status))
            continue;
        (void) claim_name(known, path);
        if (reason != NULL)
            warn_of_unread_file(path, reason, NULL);
        else if (documents == NULL)
            warn_of_lone_metadata(path, collection->name, type);
        else if (strcmp(suffixes[i], METADATA_SUFFIX) != 0 && strcmp(path, documents) != 0)
            warn_of_unread_file(path, "Its collection is read from the newer of its two files.",
                                "Remove the file that is out of date, or rename one of them.");
    }
    if (reason != NULL || documents == NULL)
        return NULL;
    collection->file = with_bytes_escaped(strrchr(documents, '/') + 1);
    return collection;
}

static List *
folder_collections(DocumentDatabase *database)
{
    const FolderDatabase *self = (FolderDatabase *) database;
    NameSet *known = new_name_set(0);
    List *collections = NIL;

    for_each_item (char, stem, folder_stems(self))
    {
        StoredCollection *collection = list_stem(self, stem, known);

        if (collection != NULL)
            collections = lappend(collections, collection);
    }
    if (collections == NIL)
        refuse_compressed_files(self->path);
    warn_of_unread_files(self->path, known);
    list_sort(collections, compare_stored_collections);
    return collections;
}

static int64
estimate_collection(DocumentDatabase *database, const char *collection)
{
    return estimate_documents(find_documents((FolderDatabase *) database, collection));
}

static DocumentStream *
open_collection(DocumentDatabase *database, const char *collection, int64 limit)
{
    return open_file_stream(find_documents((FolderDatabase *) database, collection), limit);
}

DocumentDatabase *
open_folder_database(const Endpoint *endpoint)
{
    FolderDatabase *self = palloc(sizeof(FolderDatabase));

    load_utf8_conversions();
    self->database = (DocumentDatabase){folder_collections, estimate_collection, open_collection};
    self->path = endpoint->path;
    return &self->database;
}
