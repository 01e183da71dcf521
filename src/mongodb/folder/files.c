/*
 * Wrappers around file system calls that raise errors with useful hints.
 *
 * We avoid PostgreSQL's fsync helpers, because they assume that the file is in the data directory
 * and PANIC on failure.  We also avoid its transient files, because a commit closes those.
 */
#include "postgres.h"

#include <fcntl.h>
#include <unistd.h>

#include "storage/fd.h"

#include "mongodb/folder/files.h"

#define FILE_MODE (S_IRUSR | S_IWUSR | S_IRGRP | S_IROTH)

static int
errhint_for_cause(int cause)
{
    switch (cause)
    {
        case ENOSPC:
        case EDQUOT:
        case EFBIG:
            return errhint(
                "Free some space there, or choose a folder on a larger disk, and run the "
                "job again.");
        case EACCES:
        case EROFS:
        case ENOENT:
            return errhint("The folder is on the database server's machine, and is accessed with "
                           "the permissions of the operating system user that runs PostgreSQL.");
        default:
            return 0;
    }
}

void
file_error(const char *action, const char *path)
{
    int cause = errno;

    ereport(ERROR, errcode_for_file_access(), errmsg("could not %s \"%s\": %m", action, path),
            errhint_for_cause(cause));
}

static void
close_quietly(void *argument)
{
    const OpenFile *file = argument;

    if (file->descriptor >= 0)
        close(file->descriptor);
}

OpenFile *
open_file(const char *path, int flags)
{
    OpenFile *file = palloc(sizeof(OpenFile));

    *file = (OpenFile){path, -1, {.func = close_quietly, .arg = file}};
    MemoryContextRegisterResetCallback(CurrentMemoryContext, &file->closer);
    file->descriptor = BasicOpenFilePerm(path, flags | O_CLOEXEC | PG_BINARY, FILE_MODE);
    if (file->descriptor < 0)
        file_error((flags & O_CREAT) != 0 ? "create file" : "open file", path);

    /* Override the server's umask.  This may fail on file systems that have no modes. */
    if ((flags & O_CREAT) != 0)
        (void) fchmod(file->descriptor, FILE_MODE);
    return file;
}

void
close_file(OpenFile *file)
{
    int descriptor = file->descriptor;

    file->descriptor = -1;
    if (close(descriptor) != 0)
        file_error("close file", file->path);
}

void
write_file(OpenFile *file, const char *bytes, size_t size)
{
    ssize_t written;
    int cause;

    do
        written = write(file->descriptor, bytes, size);
    while (written < 0 && errno == EINTR);
    if (written == (ssize_t) size)
        return;

    /* The file is useless now.  Free its space, since the database may be on the same full disk. */
    cause = written < 0 ? errno : ENOSPC;
    if (ftruncate(file->descriptor, 0) != 0)
        elog(DEBUG1, "could not truncate file \"%s\": %m", file->path);
    errno = cause;
    file_error("write to file", file->path);
}

void
sync_path(const char *path)
{
    struct stat status;

    /* Some systems sync a file only through a descriptor that could write to it. */
    OpenFile *file =
        open_file(path, stat_path(path, &status) && S_ISDIR(status.st_mode) ? O_RDONLY : O_WRONLY);

    /* Some file systems cannot sync a folder. */
    if (pg_fsync(file->descriptor) != 0 && errno != EINVAL)
        file_error("sync", path);
    close_file(file);
}

bool
stat_path(const char *path, struct stat *status)
{
    if (stat(path, status) == 0)
        return true;
    if (errno != ENOENT)
        file_error("access", path);
    return false;
}

List *
folder_entries(const char *path)
{
    DIR *folder = AllocateDir(path);
    const struct dirent *entry;
    List *names = NIL;

    if (folder == NULL)
        file_error("open folder", path);
    while ((entry = ReadDir(folder, path)) != NULL)
    {
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            names = lappend(names, pstrdup(entry->d_name));
    }
    FreeDir(folder);
    return names;
}

int
compare_file_names(const ListCell *first, const ListCell *second)
{
    return strcmp(lfirst(first), lfirst(second));
}
