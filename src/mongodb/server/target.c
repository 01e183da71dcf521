/*
 * A MongoDB database as a Target.
 *
 * Collections cannot be renamed all at once.  A marker collection stands from before the first
 * rename until after the last, and tells a resumed job that collections with the plan's names are
 * its own to replace.
 */
#include "postgres.h"

#include "datum/utf8.h"
#include "mongodb/server/command.h"
#include "mongodb/server/count.h"
#include "mongodb/server/cursor.h"
#include "mongodb/server/sink.h"
#include "mongodb/server/uri.h"

#define MAX_NAMESPACE_BYTES 255

/* What the database holds, sorted by name. */
typedef struct Listing
{
    struct Listed *entries;
    int count;
} Listing;

typedef struct Listed
{
    const char *name; /* in UTF-8 */
    bool is_plain;    /* neither a view nor a time series */
    bool is_kept;
} Listed;

typedef struct Publication
{
    Target *target;
    List *stagings;
    bool replaces;
} Publication;

static int
compare_listed(const void *first, const void *second)
{
    return strcmp(((const Listed *) first)->name, ((const Listed *) second)->name);
}

static Listing
list_database(Target *target)
{
    DocumentStream *stream = stream_collections(target_connection(target), false);
    StringInfoData entries;
    const char *description;
    size_t size;
    int count = 0;

    initStringInfo(&entries);
    for (; (description = stream->next(stream, &size)) != NULL; count++)
    {
        Listed entry = {.name = pstrdup(described_as(description, "name")),
                        .is_plain = strcmp(described_as(description, "type"), "collection") == 0};

        appendBinaryStringInfo(&entries, (const char *) &entry, sizeof(entry));
    }
    stream->close(stream);
    qsort(entries.data, count, sizeof(Listed), compare_listed);
    return (Listing){.entries = (Listed *) entries.data, .count = count};
}

static Listed *
find_listed(Listing listing, const char *name)
{
    Listed key = {.name = name_to_utf8(name)};

    return bsearch(&key, listing.entries, listing.count, sizeof(Listed), compare_listed);
}

static char *
marker_name(const Target *target)
{
    return psprintf("%spublishing", staging_prefix(target));
}

static bool
may_replace(const Target *target, Listing listing)
{
    return target->options.replace ||
           (target->options.resume && find_listed(listing, marker_name(target)) != NULL);
}

static void
check_name(const Target *target, const char *name)
{
    const char *hint = "Rename it with uschema_adapt(plan, 'RENAME ENTITY ... TO ...').";

    if (strlen(name_to_utf8(target->endpoint->database)) + 1 + strlen(name_to_utf8(name)) >
        MAX_NAMESPACE_BYTES)
        ereport(ERROR, errcode(ERRCODE_NAME_TOO_LONG),
                errmsg("the name of collection \"%s\" is too long", name),
                errdetail("With its database's name it may have %d bytes.", MAX_NAMESPACE_BYTES),
                errhint("%s", hint));
    if (strncmp(name, STAGING_PREFIX, strlen(STAGING_PREFIX)) == 0)
        ereport(ERROR, errcode(ERRCODE_RESERVED_NAME),
                errmsg("the name of collection \"%s\" is reserved for staging", name),
                errhint("%s", hint));
}

static void
check_real_names(const Target *target, Listing listing)
{
    bool replaces = may_replace(target, listing);

    for_each_item (Collection, collection, target->plan->documents->collections)
    {
        const char *name = collection->element.name;
        const Listed *existing = find_listed(listing, name);

        if (existing != NULL && !existing->is_plain)
            ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
                    errmsg("\"%s\" in MongoDB at %s is a view or a time series", name,
                           target->endpoint->display),
                    errhint("Drop it, or migrate into another database."));
        if (existing != NULL && !replaces)
            ereport(ERROR, errcode(ERRCODE_DUPLICATE_TABLE),
                    errmsg("collection \"%s\" already exists in MongoDB at %s", name,
                           target->endpoint->display),
                    errhint("Pass if_exists => 'replace' to replace it once the new one is "
                            "complete."));
    }
}

static void
check_target(Target *target)
{
    for_each_item (Collection, collection, target->plan->documents->collections)
        check_name(target, collection->element.name);

    /* A mistyped address should be an error at once, not an outage to wait out. */
    target_connection(target)->proven = false;
    check_real_names(target, list_database(target));
}

static void
drop_collection(Target *target, const char *name)
{
    Connection *connection = target_connection(target);
    StringInfo command = begin_command("drop", name);

    /* A drop that a restart undid would bring old documents back under the next load. */
    add_write_concern(command, connection, true);
    if (try_command(connection, command, PACE_PROMPT) == NULL &&
        !failed_with(connection, MONGODB_NAMESPACE_NOT_FOUND))
        raise_failure(connection, "drop", name);
}

static void
drop_staging(Target *target, Listing listing)
{
    const char *prefix = staging_prefix(target);

    for (const Listed *entry = listing.entries; entry < listing.entries + listing.count; entry++)
        if (!entry->is_kept && strncmp(entry->name, prefix, strlen(prefix)) == 0)
            drop_collection(target, driver_text(entry->name));
}

static bool
keep(Listing listing, const char *name)
{
    Listed *entry = find_listed(listing, name);

    if (entry != NULL)
        entry->is_kept = true;
    return entry != NULL;
}

static List *
prepare_target(Target *target)
{
    Listing listing = list_database(target);
    List *kept = NIL;

    if (target->options.resume)
    {
        keep(listing, marker_name(target));
        for_each_item (Collection, collection, target->plan->documents->collections)
            if (keep(listing, staging_of(target, collection)->name))
                kept = lappend(kept, collection);
    }
    drop_staging(target, listing);
    return kept;
}

static DocumentSink *
open_sink(Target *target, const Collection *collection, bool whole)
{
    return open_insert_sink(staging_of(target, collection), whole ? INSERT_ALL : INSERT_PART);
}

static void
close_sink(Target *target, DocumentSink *sink)
{
    pfree(sink);
}

static bool
finish_collection(Target *target, const Collection *collection, int64 documents)
{
    const Staging *staging = staging_of(target, collection);

    complete_staging(staging);
    return holds_exactly(staging, documents);
}

static void
create_marker(Target *target)
{
    Connection *connection = target_connection(target);
    StringInfo command = begin_command("create", marker_name(target));

    add_write_concern(command, connection, false);
    if (try_command(connection, command, PACE_PROMPT) == NULL &&
        !failed_with(connection, MONGODB_NAMESPACE_EXISTS))
        raise_failure(connection, "create", marker_name(target));
}

static void
rename_staging(const Staging *staging, bool replaces)
{
    Connection *connection = staging->connection;
    const char *database = connection->endpoint->database;
    StringInfo command =
        begin_command("renameCollection", psprintf("%s.%s", database, staging->name));
    int faults = connection->faults;

    add_name_field(command, "to", psprintf("%s.%s", database, staging->real_name));
    add_bool_field(command, "dropTarget", replaces);
    add_write_concern(command, connection, false);

    /* After a fault, the collection is gone because only the reply was lost. */
    if (try_admin_command(connection, command) == NULL &&
        !(connection->faults != faults && failed_with(connection, MONGODB_NAMESPACE_NOT_FOUND)))
        raise_failure(connection, "give its name to", staging->real_name);
}

static void
rename_remaining(const void *argument)
{
    const Publication *publication = argument;
    Listing listing = list_database(publication->target);

    create_marker(publication->target);
    for_each_item (Staging, staging, publication->stagings)
        if (find_listed(listing, staging->name) != NULL)
            rename_staging(staging, publication->replaces);
}

static void
publish_target(Target *target)
{
    Listing listing = list_database(target);
    Publication publication = {.target = target, .replaces = may_replace(target, listing)};

    /* The load took time, and what would stop a later rename must stop the first. */
    check_real_names(target, listing);
    for_each_item (Collection, collection, target->plan->documents->collections)
    {
        Staging *staging = staging_of(target, collection);

        if (find_listed(listing, staging->name) == NULL)
            ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
                    errmsg("staging collection \"%s\" was dropped during the job", staging->name),
                    errhint("Go on with resume => true."));
        publication.stagings = lappend(publication.stagings, staging);
    }
    if (publication.stagings == NIL)
        return;
    run_durably(target, rename_remaining, &publication);
    drop_collection(target, marker_name(target));
}

Target *
new_server_target(void)
{
    ServerTarget *target = palloc0(sizeof(ServerTarget));

    target->base = (Target){.check = check_target,
                            .prepare = prepare_target,
                            .open_sink = open_sink,
                            .close_sink = close_sink,
                            .finish = finish_collection,
                            .publish = publish_target};
    target->context = CurrentMemoryContext;
    return &target->base;
}
