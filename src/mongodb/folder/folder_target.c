/*
 * Implements Target for a folder.
 *
 * Files are written to a hidden staging folder inside the target folder, so that both are on the
 * same file system.  Once all files are complete and synced, they are renamed into the target
 * folder.  A resumed job writes every file again, which is faster than comparing it with the
 * source.
 *
 * The identity that we record for a file is its inode, size and modification time.  A rename keeps
 * all three, whereas overwriting or replacing the file does not.
 */
#include "postgres.h"

#include <fcntl.h>
#include <unistd.h>

#include "miscadmin.h"

#include "datum/attempt.h"
#include "mongodb/adapter.h"
#include "mongodb/compare/compare.h"
#include "mongodb/counters.h"
#include "mongodb/document_writer.h"
#include "mongodb/duplicate_keys.h"
#include "mongodb/folder/file_sink.h"
#include "mongodb/folder/file_stream.h"
#include "mongodb/folder/files.h"
#include "mongodb/folder/metadata.h"
#include "mongodb/lost_settings.h"

#define FOLDER_MODE (S_IRWXU | S_IRGRP | S_IXGRP | S_IROTH | S_IXOTH)

typedef struct OldMetadata
{
    const char *path;
    StoredCollection collection;
} OldMetadata;

static char *
published_path(const Target *target, const char *name)
{
    return psprintf("%s/%s", target->endpoint->path, name);
}

static char *
staging_folder(const Target *target)
{
    Assert(target->endpoint->kind == ENDPOINT_FOLDER);
    return psprintf("%s/.uschema_staging_%s", target->endpoint->path, target->staging_tag);
}

static char *
staged_path(const Target *target, const char *name)
{
    return psprintf("%s/%s", staging_folder(target), name);
}

static char *
file_name(const Collection *collection, const char *suffix)
{
    return psprintf("%s%s", collection_stem(collection->element.name), suffix);
}

static char *
documents_name(const Target *target, const Collection *collection)
{
    return file_name(collection,
                     target->options.format == FOLDER_JSON ? JSON_LINES_SUFFIX : BSON_SUFFIX);
}

/* char *: the names of all files that the job writes. */
static List *
file_names(const Target *target)
{
    List *names = NIL;

    for_each_item (Collection, collection, job_collections(target))
    {
        names = lappend(names, documents_name(target, collection));
        if (target->options.format == FOLDER_BSON)
            names = lappend(names, file_name(collection, METADATA_SUFFIX));
    }
    return names;
}

static char *
parent_of(const char *path)
{
    char *parent = pstrdup(path);

    get_parent_directory(parent);
    return parent;
}

/* If the folder does not exist yet, its nearest existing ancestor must be writable. */
static void
check_writable(const char *folder)
{
    const char *path = folder;
    struct stat status;

    while (strlen(path) > 1 && !stat_path(path, &status))
        path = parent_of(path);
    if (access(psprintf("%s/", path), W_OK | X_OK) != 0)
        file_error("write to folder", folder);
}

static char *
file_identity(const struct stat *status)
{
    return psprintf(UINT64_FORMAT " " INT64_FORMAT " " INT64_FORMAT ".%09ld",
                    (uint64) status->st_ino, (int64) status->st_size, (int64) status->st_mtime,
                    (long) status->st_mtim.tv_nsec);
}

static void
check_replaceable(const Target *target, const char *name)
{
    const char *path = published_path(target, name);
    struct stat status;

    if (!stat_path(path, &status))
        return;
    if (S_ISDIR(status.st_mode))
        ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
                errmsg("\"%s\" is a folder, where the job would write a file", path),
                errhint("Move it away, or migrate into another folder."));
    if (!may_replace(target, name, file_identity(&status)))
        ereport(ERROR, errcode(ERRCODE_DUPLICATE_FILE), errmsg("file \"%s\" already exists", path),
                explain_existing(target, is_own(target, name, file_identity(&status))));
}

static void
check_folder(Target *target)
{
    check_counters_name(target);
    check_writable(target->endpoint->path);
    for_each_item (char, name, file_names(target))
        check_replaceable(target, name);
}

static void
read_old_metadata(void *argument)
{
    OldMetadata *old = argument;

    (void) read_metadata(old->path, &old->collection);
}

static List *
lost_metadata(Target *target)
{
    List *lost = NIL;

    /* A job that writes JSON leaves the metadata files as they are. */
    if (target->options.format != FOLDER_BSON)
        return NIL;
    for_each_item (Collection, collection, job_collections(target))
    {
        const char *name = file_name(collection, METADATA_SUFFIX);
        OldMetadata old = {.path = published_path(target, name)};
        struct stat status;

        if (!stat_path(old.path, &status) || !S_ISREG(status.st_mode) ||
            find_output(target->outputs, name, file_identity(&status)) != NULL)
            continue;
        if (attempt(read_old_metadata, &old) == NULL)
            lost = list_concat(lost, find_lost_settings(target, collection, &old.collection, NULL));
        else
            lost =
                lappend(lost, new_lost_setting(collection, "metadata, which cannot be read", NULL));
    }
    return lost;
}

/*
 * Warns about files in the other format: mongorestore would load an outdated .bson file even with a
 * newer .jsonl file beside it.
 */
static void
announce_other_format(Target *target)
{
    const char *suffix = target->options.format == FOLDER_JSON ? BSON_SUFFIX : JSON_LINES_SUFFIX;

    for_each_item (Collection, collection, job_collections(target))
    {
        const char *path = published_path(target, file_name(collection, suffix));
        struct stat status;

        if (stat_path(path, &status))
            ereport(WARNING, errcode(ERRCODE_WARNING),
                    errmsg("file \"%s\" is in the other format, and is not replaced", path),
                    errhint("Remove it, so that its old documents are not loaded by mistake."));
    }
}

/* Creates a folder and any missing parents.  Like the files, they are readable by all users. */
static void
create_folder(const char *path)
{
    struct stat status;

    check_stack_depth();
    if (strlen(path) <= 1 || stat_path(path, &status))
        return;
    create_folder(parent_of(path));
    if (mkdir(path, FOLDER_MODE) != 0 && errno != EEXIST)
        file_error("create folder", path);
    (void) chmod(path, FOLDER_MODE);
    sync_path(parent_of(path));
}

static void
clear_staging(const Target *target)
{
    const char *staging = staging_folder(target);
    struct stat status;

    if (lstat(staging, &status) != 0)
        return;

    /* Do not follow a symbolic link, or we would remove files that are not ours. */
    if (!S_ISDIR(status.st_mode))
        ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
                errmsg("\"%s\" is in the way of the job's staging folder", staging),
                errhint("Remove it, or migrate into another folder."));
    for_each_item (char, name, folder_entries(staging))
    {
        const char *path = staged_path(target, name);

        if (unlink(path) != 0)
            file_error("remove file", path);
    }
    if (rmdir(staging) != 0)
        file_error("remove folder", staging);
}

static List *
prepare_folder(Target *target)
{
    const char *staging = staging_folder(target);

    create_folder(target->endpoint->path);
    clear_staging(target);
    if (mkdir(staging, S_IRWXU) != 0)
        file_error("create folder", staging);

    /* O_EXCL detects two names that are the same on a case-insensitive file system. */
    for_each_item (Collection, collection, job_collections(target))
        close_file(open_file(staged_path(target, documents_name(target, collection)),
                             O_WRONLY | O_CREAT | O_EXCL));
    return NIL;
}

static Writer *
open_file_writer(Target *target, const Element *container, bool whole)
{
    const Collection *collection = downcast(Collection, container);
    const char *path = staged_path(target, documents_name(target, collection));

    return document_writer(target->plan, open_file_sink(path, collection, &target->options));
}

static List *
close_file_writer(Target *target, Writer *writer, Tally *tally)
{
    close_file_sink(document_writer_sink(writer));
    return document_writer_changes(writer);
}

/*
 * A server rejects a duplicate key on insert.  A file would accept it and then fail to restore, so
 * we check for duplicates ourselves.  Returns the indexes that the file can be restored with.
 */
static List *
check_distinct_keys(const Target *target, const Collection *collection, const char *path)
{
    KeySorter *sorter = begin_key_sort(target->plan, collection, target->options.indexes);
    const char *document;
    size_t size;
    Duplicate duplicate;

    if (sorter == NULL)
        return collection->indexes;

    DocumentStream *stream = open_file_stream(path, 0);

    while ((document = stream->next(stream, &size)) != NULL)
        sort_keys(sorter, document);
    stream->close(stream);
    if (next_duplicate(sorter, &duplicate))
        raise_duplicate(collection->element.name, &duplicate);

    List *indexes = list_copy(collection->indexes);

    for_each_item (Misfit, misfit, misfits(sorter))
    {
        warn_of_misfit(misfit->index, misfit->example);
        indexes =
            list_concat(list_delete_ptr(indexes, unconstify(CollectionIndex *, misfit->index)),
                        fallback_indexes(misfit->index));
    }
    end_key_sort(sorter);
    return indexes;
}

static void
complete_files(const Target *target, const Collection *collection)
{
    const char *path = staged_path(target, documents_name(target, collection));

    if (target->options.format == FOLDER_BSON)
    {
        const char *metadata = staged_path(target, file_name(collection, METADATA_SUFFIX));

        write_metadata(metadata, target, collection);
        sync_path(metadata);
    }
    sync_path(path);
}

static void
finish_files(Target *target, const TraceRow *root, Reader *reader, int64 documents)
{
    const Collection *collection = downcast(Collection, root->target);
    Collection restorable = *collection;

    restorable.indexes = check_distinct_keys(
        target, collection, staged_path(target, documents_name(target, collection)));
    complete_files(target, &restorable);
}

static void
write_counters_file(Target *target, const List *counters)
{
    const Collection *collection = described_counters(target, counters);
    DocumentSink *sink = open_file_sink(staged_path(target, documents_name(target, collection)),
                                        collection, &target->options);
    StringInfo documents = makeStringInfo();

    for_each_item (Counter, counter, counters)
        append_counter(documents, counter);
    sink->write(sink, documents->data, documents->len, list_length(counters));
    close_file_sink(sink);
    complete_files(target, collection);
}

static List *
staged_files(Target *target)
{
    List *outputs = NIL;

    check_folder(target);
    for_each_item (char, name, file_names(target))
    {
        struct stat status;

        if (!stat_path(staged_path(target, name), &status))
            file_error("find staged file", staged_path(target, name));
        outputs = lappend(outputs, new_output(name, file_identity(&status), ""));
    }
    return outputs;
}

static void
publish_folder(Target *target)
{
    sync_path(staging_folder(target));
    sync_path(target->endpoint->path);
    for_each_item (char, name, file_names(target))
    {
        const char *path = published_path(target, name);

        check_replaceable(target, name);
        if (rename(staged_path(target, name), path) != 0)
            file_error("rename a staged file to", path);
    }
    sync_path(target->endpoint->path);
    clear_staging(target);
}

Target *
new_folder_target(void)
{
    Target *target = palloc0(sizeof(Target));

    target->check = check_folder;
    target->lost_settings = lost_metadata;
    target->announce = announce_other_format;
    target->prepare = prepare_folder;
    target->open_writer = open_file_writer;
    target->close_writer = close_file_writer;
    target->finish = finish_files;
    target->write_counters = write_counters_file;
    target->staged = staged_files;
    target->publish = publish_folder;
    target->compare = verify_collections;
    target->is_parallel = true;
    return target;
}
