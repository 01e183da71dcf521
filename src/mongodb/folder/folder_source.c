/*
 * A folder as a DocumentSource: one database of a mongodump, or what a folder target wrote.
 */
#include "postgres.h"

#include "common/string.h"

#include "datum/utf8.h"
#include "mongodb/folder/file_stream.h"
#include "mongodb/folder/files.h"
#include "mongodb/folder/metadata.h"

#ifdef __APPLE__
#define st_mtim st_mtimespec
#endif

typedef struct FolderSource
{
    DocumentSource source;
    const char *path;
} FolderSource;

static char *
file_path(const FolderSource *self, const char *stem, const char *suffix)
{
    return psprintf("%s/%s%s", self->path, stem, suffix);
}

static bool
is_newer(const struct stat *a, const struct stat *b)
{
    return a->st_mtime != b->st_mtime ? a->st_mtime > b->st_mtime
                                      : a->st_mtim.tv_nsec > b->st_mtim.tv_nsec;
}

/* NULL if there is none.  Where jobs have written both formats, the later one counts. */
static const char *
documents_path(const FolderSource *self, const char *stem)
{
    const char *bson = file_path(self, stem, BSON_SUFFIX);
    const char *json = file_path(self, stem, JSON_LINES_SUFFIX);
    struct stat bson_status;
    struct stat json_status;
    bool has_bson = stat_path(bson, &bson_status);

    if (stat_path(json, &json_status) && (!has_bson || is_newer(&json_status, &bson_status)))
        return json;
    return has_bson ? bson : NULL;
}

/* NULL for a file that belongs to no collection. */
static char *
stem_of(const char *file)
{
    static const char *const suffixes[] = {BSON_SUFFIX, METADATA_SUFFIX, JSON_LINES_SUFFIX};

    for (size_t i = 0; i < lengthof(suffixes); i++)
    {
        if (pg_str_endswith(file, suffixes[i]) && strlen(file) > strlen(suffixes[i]))
            return pnstrdup(file, strlen(file) - strlen(suffixes[i]));
    }
    return NULL;
}

static int
compare_stems(const ListCell *a, const ListCell *b)
{
    return strcmp(lfirst(a), lfirst(b));
}

/* char *: each once. */
static List *
folder_stems(const FolderSource *self)
{
    List *stems = NIL;
    List *distinct = NIL;
    ListCell *cell;

    foreach (cell, folder_entries(self->path))
    {
        char *stem = stem_of(lfirst(cell));

        if (stem != NULL)
            stems = lappend(stems, stem);
    }
    list_sort(stems, compare_stems);
    foreach (cell, stems)
    {
        if (distinct == NIL || strcmp(llast(distinct), lfirst(cell)) != 0)
            distinct = lappend(distinct, lfirst(cell));
    }
    return distinct;
}

/* Returns the type, as read_metadata() does. */
static const char *
describe(const FolderSource *self, const char *stem, StoredCollection *collection)
{
    const char *metadata = file_path(self, stem, METADATA_SUFFIX);
    struct stat status;
    const char *type =
        stat_path(metadata, &status) ? read_metadata(metadata, collection) : "collection";

    /* Renaming a dump's files renames its collection, as it does for mongorestore. */
    if (collection->name == NULL || !is_shortened_stem(stem))
        collection->name = stem_collection(stem);
    return type;
}

static void
refuse_compressed_files(const FolderSource *self)
{
    ListCell *cell;

    foreach (cell, folder_entries(self->path))
    {
        const char *file = lfirst(cell);

        if (pg_str_endswith(file, BSON_SUFFIX ".gz") &&
            documents_path(self, pnstrdup(file, strlen(file) - strlen(BSON_SUFFIX ".gz"))) == NULL)
            ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("file \"%s/%s\" is compressed", self->path, with_bytes_escaped(file)),
                    errhint("Unpack the folder's files with gunzip."));
    }
}

static int
compare_collections(const ListCell *a, const ListCell *b)
{
    return strcmp(((StoredCollection *) lfirst(a))->name, ((StoredCollection *) lfirst(b))->name);
}

static List *
folder_collections(DocumentSource *source)
{
    const FolderSource *self = (FolderSource *) source;
    List *collections = NIL;
    ListCell *cell;

    refuse_compressed_files(self);
    foreach (cell, folder_stems(self))
    {
        StoredCollection *collection = palloc0(sizeof(StoredCollection));
        const char *type = describe(self, lfirst(cell), collection);

        if (strcmp(type, "view") == 0 || collection->name[0] == '$' ||
            strncmp(collection->name, "system.", strlen("system.")) == 0)
            continue;
        if (documents_path(self, lfirst(cell)) != NULL)
            collections = lappend(collections, collection);
        else
            ereport(WARNING, errcode(ERRCODE_WARNING),
                    errmsg("collection \"%s\" is left out: folder \"%s\" has only its metadata",
                           collection->name, self->path),
                    strcmp(type, "timeseries") == 0
                        ? errhint("A dump holds a time series in buckets. Restore it, and read it "
                                  "from the server.")
                        : errhint("Dump or copy the collection again."));
    }
    list_sort(collections, compare_collections);
    return collections;
}

/* Other tools, and mongodump before it escaped names, may have named the file otherwise. */
static const char *
find_documents(const FolderSource *self, const char *name)
{
    const char *path = documents_path(self, collection_stem(name));
    ListCell *cell;

    if (path != NULL)
        return path;
    foreach (cell, folder_stems(self))
    {
        if (strcmp(stem_collection(lfirst(cell)), name) == 0)
            return documents_path(self, lfirst(cell));
    }
    return NULL;
}

static int64
estimate_collection(DocumentSource *source, const char *collection)
{
    return estimate_documents(find_documents((FolderSource *) source, collection));
}

static DocumentStream *
open_collection(DocumentSource *source, const char *collection, int64 limit)
{
    return open_file_stream(find_documents((FolderSource *) source, collection), limit);
}

DocumentSource *
open_folder_source(const Endpoint *endpoint)
{
    FolderSource *self = palloc(sizeof(FolderSource));

    load_utf8_conversions();
    self->source = (DocumentSource){folder_collections, estimate_collection, open_collection};
    self->path = endpoint->path;
    return &self->source;
}
