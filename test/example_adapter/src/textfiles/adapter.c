/*
 * The Adapter and its Target.  A job fills a hidden folder, and at its end moves the files out.
 */
#include "postgres.h"

#include <sys/stat.h>
#include <unistd.h>

#include "storage/fd.h"

#include "model/target.h"
#include "textfiles/adapter.h"
#include "textfiles/model.h"
#include "textfiles/writer.h"

static List *
files_of(const Target *target)
{
    return schema_containers(target->plan->target.schema);
}

static char *
final_path(const Target *target, const Element *file)
{
    return psprintf("%s/%s.txt", target->endpoint->path, file->name);
}

static char *
staging_folder(const Target *target)
{
    return psprintf("%s/.staging.%s", target->endpoint->path, target->staging_tag);
}

static char *
staging_path(const Target *target, const Element *file)
{
    return psprintf("%s/%s", staging_folder(target), file->name);
}

/* What tells a file from any other, and survives a rename.  NULL if there is no such file. */
static char *
identity_at(const char *path)
{
    struct stat status;

    if (stat(path, &status) != 0)
        return NULL;
    return psprintf("%ld %ld", (long) status.st_ino, (long) status.st_mtime);
}

static void
check(Target *target)
{
    for_each_item (Element, file, files_of(target))
    {
        const char *path = final_path(target, file);
        const char *identity = identity_at(path);

        if (strchr(file->name, '/') != NULL)
            ereport(ERROR, errcode(ERRCODE_INVALID_NAME),
                    errmsg("\"%s\" cannot be the name of a file", file->name));
        if (identity != NULL && !may_replace(target, file->name, identity))
            ereport(ERROR, errcode(ERRCODE_DUPLICATE_FILE),
                    errmsg("file \"%s\" already exists", path),
                    explain_existing(target, is_own(target, file->name, identity)));
    }
}

/* Starts afresh, and so keeps no file for resuming. */
static List *
prepare(Target *target)
{
    const char *path = staging_folder(target);

    if ((identity_at(path) != NULL && !rmtree(path, true)) || MakePGDirectory(path) != 0)
        ereport(ERROR, errcode_for_file_access(), errmsg("could not create \"%s\": %m", path));
    return NIL;
}

static Writer *
open_writer(Target *target, const Element *file, bool whole)
{
    return new_line_writer(staging_path(target, file));
}

static List *
close_writer(Target *target, Writer *writer, Tally *tally)
{
    return NIL; /* no value was changed */
}

static List *
staged(Target *target)
{
    List *outputs = NIL;

    check(target);
    for_each_item (Element, file, files_of(target))
    {
        const char *identity = identity_at(staging_path(target, file));

        outputs = lappend(outputs, new_output(file->name, identity, ""));
    }
    return outputs;
}

static void
publish(Target *target)
{
    for_each_item (Element, file, files_of(target))
        durable_rename(staging_path(target, file), final_path(target, file), ERROR);
    (void) rmdir(staging_folder(target));
}

static Target *
new_target(const MigrationPlan *plan, const Endpoint *endpoint)
{
    Target *target = palloc(sizeof(Target));

    *target = (Target){
        .check = check,
        .prepare = prepare,
        .open_writer = open_writer,
        .close_writer = close_writer,
        .staged = staged,
        .publish = publish,
        .is_parallel = true,
        .read_order = READ_ANY_ORDER,
    };
    return target;
}

static Endpoint *
resolve(const char *text, const char *default_database, EndpointUse use)
{
    Endpoint *folder = resolve_folder(text, use);

    /* The message leaves out the text, which may be a URI with a password. */
    if (folder == NULL)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("text files need a folder, such as file:///srv/export"));
    return folder;
}

const Adapter textfiles_adapter = {
    .name = "text files",
    .model = &text_model,
    .new_target = new_target,
    .resolve = resolve,
};
