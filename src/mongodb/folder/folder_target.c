/*
 * A folder as a Target.
 *
 * Files are written in a hidden folder inside the target, which puts them on its file system, and
 * are renamed out of it once all are complete and synced.  A marker stands there while the renames
 * go on: it lets a resumed job replace files that are its own.  Resuming writes every file anew,
 * which is faster than comparing it with the source.
 */
#include "postgres.h"

#include <fcntl.h>
#include <unistd.h>

#include "miscadmin.h"

#include "mongodb/folder/file_sink.h"
#include "mongodb/folder/files.h"
#include "mongodb/folder/metadata.h"

#define FOLDER_MODE (S_IRWXU | S_IRGRP | S_IXGRP | S_IROTH | S_IXOTH)
#define PUBLISHING_MARKER "publishing"

static char *
real_path(const Target *target, const char *name)
{
    return psprintf("%s/%s", target->endpoint->path, name);
}

static char *
staging_folder(const Target *target)
{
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

/* char *: of every file that the job writes. */
static List *
file_names(const Target *target)
{
    List *names = NIL;
    ListCell *cell;

    foreach (cell, target->plan->documents->collections)
    {
        names = lappend(names, documents_name(target, lfirst(cell)));
        if (target->options.format == FOLDER_BSON)
            names = lappend(names, file_name(lfirst(cell), METADATA_SUFFIX));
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

/* The folder may not exist yet; then the nearest one above it has to take it. */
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

static bool
was_publishing(const Target *target)
{
    struct stat status;

    return stat_path(staged_path(target, PUBLISHING_MARKER), &status);
}

static void
check_replaceable(const Target *target, const char *path)
{
    struct stat status;

    if (!stat_path(path, &status))
        return;
    if (S_ISDIR(status.st_mode))
        ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
                errmsg("\"%s\" is a folder, where the job would write a file", path),
                errhint("Move it away, or migrate into another folder."));
    if (target->options.replace || (target->options.resume && was_publishing(target)))
        return;
    ereport(ERROR, errcode(ERRCODE_DUPLICATE_FILE), errmsg("file \"%s\" already exists", path),
            was_publishing(target)
                ? errhint("A job of this plan ended while it was giving the files their names. "
                          "Finish it with resume => true.")
                : errhint("Pass if_exists => 'replace' to replace it, or migrate into another "
                          "folder."));
}

static void
check_folder(Target *target)
{
    ListCell *cell;

    check_writable(target->endpoint->path);
    foreach (cell, file_names(target))
        check_replaceable(target, real_path(target, lfirst(cell)));
}

/* Also those above it.  Every user may read them, as with the files. */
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

/* Keeps the marker if asked to, and then the staging folder too. */
static void
clear_staging(const Target *target, bool keep_marker)
{
    const char *staging = staging_folder(target);
    struct stat status;
    ListCell *cell;

    if (lstat(staging, &status) != 0)
        return;

    /* Emptying the folder that a link leads to would remove files that are not ours. */
    if (!S_ISDIR(status.st_mode))
        ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
                errmsg("\"%s\" is in the way of the job's staging folder", staging),
                errhint("Remove it, or migrate into another folder."));
    foreach (cell, folder_entries(staging))
    {
        const char *path = staged_path(target, lfirst(cell));

        if ((!keep_marker || strcmp(lfirst(cell), PUBLISHING_MARKER) != 0) && unlink(path) != 0)
            file_error("remove file", path);
    }
    if (!keep_marker && rmdir(staging) != 0)
        file_error("remove folder", staging);
}

static List *
prepare_folder(Target *target)
{
    const char *staging = staging_folder(target);
    bool was_interrupted = was_publishing(target);
    ListCell *cell;

    create_folder(target->endpoint->path);
    clear_staging(target, was_interrupted);
    if (!was_interrupted && mkdir(staging, S_IRWXU) != 0)
        file_error("create folder", staging);

    /* O_EXCL catches two names that a file system without letter case takes for one. */
    foreach (cell, target->plan->documents->collections)
        close_file(open_file(staged_path(target, documents_name(target, lfirst(cell))),
                             O_WRONLY | O_CREAT | O_EXCL));
    return NIL;
}

static DocumentSink *
open_folder_sink(Target *target, const Collection *collection, bool whole)
{
    return open_file_sink(staged_path(target, documents_name(target, collection)), collection,
                          &target->options);
}

static void
close_folder_sink(Target *target, DocumentSink *sink)
{
    close_file_sink(sink);
}

static bool
finish_files(Target *target, const Collection *collection, int64 documents)
{
    if (target->options.format == FOLDER_BSON)
    {
        const char *metadata = staged_path(target, file_name(collection, METADATA_SUFFIX));

        write_metadata(metadata, target, collection);
        sync_path(metadata);
    }
    sync_path(staged_path(target, documents_name(target, collection)));
    return true;
}

static void
publish_folder(Target *target)
{
    ListCell *cell;

    /* A file may have appeared since the job began. */
    check_folder(target);

    close_file(open_file(staged_path(target, PUBLISHING_MARKER), O_WRONLY | O_CREAT));
    sync_path(staging_folder(target));
    sync_path(target->endpoint->path);
    foreach (cell, file_names(target))
    {
        const char *path = real_path(target, lfirst(cell));

        if (rename(staged_path(target, lfirst(cell)), path) != 0)
            file_error("rename a staged file to", path);
    }
    sync_path(target->endpoint->path);
    clear_staging(target, false);
}

Target *
new_folder_target(void)
{
    Target *target = palloc0(sizeof(Target));

    target->check = check_folder;
    target->prepare = prepare_folder;
    target->open_sink = open_folder_sink;
    target->close_sink = close_folder_sink;
    target->finish = finish_files;
    target->publish = publish_folder;
    return target;
}
