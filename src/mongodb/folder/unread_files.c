/*
 * Warns about the files in a source folder that are not read.
 *
 * Any file in the folder may hold documents that the user expects to be imported.  So each skipped
 * file gets a warning, with a hint that is based on its name.
 */
#include "postgres.h"

#include <fcntl.h>
#include <unistd.h>

#include "common/string.h"
#include "miscadmin.h"

#include "datum/utf8.h"
#include "model/element.h"
#include "mongodb/folder/files.h"
#include "mongodb/folder/unread_files.h"

#define UNPACK_HINT "Unpack the folder's files with gunzip."

/* mongodump writes its own version and the server's into this file, in some 60 bytes. */
#define PRELUDE_FILE "prelude.json"
#define MAX_PRELUDE_BYTES 256

static char *
printable_path(const char *path)
{
    const char *file = strrchr(path, '/') + 1;

    return psprintf("%.*s%s", (int) (file - path), path, with_bytes_escaped(file));
}

void
warn_of_unread_file(const char *path, const char *reason, const char *hint)
{
    ereport(WARNING, errcode(ERRCODE_WARNING), errmsg("\"%s\" is not read", printable_path(path)),
            errdetail("%s", reason), hint != NULL ? errhint("%s", hint) : 0);
}

static ssize_t
read_start(const char *path, char *buffer, size_t size)
{
    OpenFile *file = open_file(path, O_RDONLY);
    ssize_t done = read(file->descriptor, buffer, size);

    close_file(file);
    return done;
}

static bool
is_prelude(const char *path, const struct stat *status)
{
    char text[MAX_PRELUDE_BYTES + 1] = {0};

    if (!pg_str_endswith(path, "/" PRELUDE_FILE) || !S_ISREG(status->st_mode) ||
        status->st_size > MAX_PRELUDE_BYTES)
        return false;
    return read_start(path, text, MAX_PRELUDE_BYTES) > 0 && strstr(text, "\"ToolVersion\"") != NULL;
}

bool
is_apple_double(const char *folder, const char *entry)
{
    static const char magic[] = {0, 5, 22, 7};
    const char *path = psprintf("%s/%s", folder, entry);
    char start[sizeof(magic)] = {0};
    struct stat status;

    if (strncmp(entry, "._", 2) != 0 || stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return false;
    return read_start(path, start, sizeof(start)) == sizeof(start) &&
           memcmp(start, magic, sizeof(magic)) == 0;
}

static void
warn_of_entry(const char *folder, const char *entry)
{
    const char *path = psprintf("%s/%s", folder, entry);
    struct stat status;

    if (stat(path, &status) != 0)
        warn_of_unread_file(path, "It is a broken symbolic link, or it is not accessible.", NULL);
    else if (S_ISDIR(status.st_mode))
        warn_of_unread_file(path, "It is a folder.",
                            "If it holds another database, infer and import that on its own.");
    else if (is_apple_double(folder, entry))
        warn_of_unread_file(path, "It holds macOS metadata for another file.", NULL);
    else if (pg_str_endswith(path, ".gz"))
        warn_of_unread_file(path, "It is compressed.", UNPACK_HINT);
    else if (!is_prelude(path, &status))
        warn_of_unread_file(path,
                            "Documents are read from files whose names end in " BSON_SUFFIX
                            " or " JSON_LINES_SUFFIX ".",
                            "If it has a JSON document on each line, rename it to end "
                            "in " JSON_LINES_SUFFIX ".");
}

void
warn_of_unread_files(const char *folder, NameSet *known)
{
    List *entries = folder_entries(folder);

    list_sort(entries, compare_file_names);
    for_each_item (char, entry, entries)
    {
        CHECK_FOR_INTERRUPTS();
        if (!is_name_taken(known, psprintf("%s/%s", folder, entry)))
            warn_of_entry(folder, entry);
    }
}

void
refuse_compressed_files(const char *folder)
{
    for_each_item (char, entry, folder_entries(folder))
    {
        if (pg_str_endswith(entry, BSON_SUFFIX ".gz"))
            ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("file \"%s/%s\" is compressed", folder, with_bytes_escaped(entry)),
                    errhint(UNPACK_HINT));
    }
}
