/*
 * Implements Target for a database on a MongoDB server.  Collections are loaded under staging names
 * (see staging.c) and published by renaming them.
 *
 * The identity that we record for a collection is its UUID.  A rename keeps the UUID, whereas a
 * collection that is dropped and created again, or restored from a dump, gets a new one.
 */
#include "postgres.h"

#include "utils/uuid.h"

#include "model/text.h"
#include "mongodb/adapter.h"
#include "mongodb/compare/compare.h"
#include "mongodb/counters.h"
#include "mongodb/document_writer.h"
#include "mongodb/lost_settings.h"
#include "mongodb/server/command.h"
#include "mongodb/server/counters.h"
#include "mongodb/server/refusals.h"
#include "mongodb/server/repair.h"
#include "mongodb/server/uri.h"

typedef struct Rename
{
    const Staging *staging;
    const char *uuid; /* of the staged collection; NULL if the server gives none */
} Rename;

static void
check_server(Target *target)
{
    if (target->options.format == FOLDER_JSON)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("format \"json\" is for a folder, and %s is a server",
                       target->endpoint->display),
                errhint("Leave format out, or give a file:/// target."));
    check_counters_name(target);
    check_collection_names(target);

    /* A mistyped address should fail at once, rather than be retried like an outage. */
    target_connection(target)->known_to_work = false;

    Listing listing = list_database(target_connection(target));

    if (listing.count == 0)
        check_database_case(target);
    check_final_names(target, listing);
    ((ServerTarget *) target)->checked = listing;
}

static List *
lost_collection_settings(Target *target)
{
    Connection *connection = target_connection(target);
    Listing listing = ((ServerTarget *) target)->checked;
    List *lost = NIL;

    for_each_item (Collection, collection, job_collections(target))
    {
        char *name = collection->element.name;
        const Listed *existing = find_listed(listing, name);

        if (existing == NULL)
            continue;

        StoredCollection old = {
            .name = name, .options = existing->options, .indexes = list_indexes(connection, name)};
        const Output *record = find_output(target->outputs, name, existing->uuid);

        lost = list_concat(lost, find_lost_settings(target, collection, &old, record));
        for_each_item (char, index, list_search_indexes(connection, name))
            lost = lappend(lost, lost_index(collection, "search index", index));
    }
    return lost;
}

static void
announce_changes(Target *target)
{
    Listing listing = ((ServerTarget *) target)->checked;
    int published = 0;

    /* Without 'replace', check_server() has accepted only collections that this plan published. */
    for_each_item (Collection, collection, job_collections(target))
        published += find_listed(listing, collection->element.name) != NULL;
    if (published > 0 && !target->options.replace)
        ereport(NOTICE, errmsg("replacing %s that this plan created earlier, including any "
                               "documents written there since",
                               counted(published, "collection")));
    announce_stale_counters(target, listing);
}

static List *
prepare_server(Target *target)
{
    Listing listing = list_database(target_connection(target));
    bool *is_kept = palloc0(listing.count * sizeof(bool));
    List *kept = NIL;

    /* Counters are never kept, because their sequences have moved on. */
    for_each_item (Collection, collection, document_schema(target->plan)->collections)
    {
        const Listed *staged = target->options.resume
                                   ? find_listed(listing, staging_of(target, collection)->name)
                                   : NULL;

        if (staged == NULL ||
            !can_resume_staging(staging_of(target, collection), collection, staged))
            continue;
        is_kept[staged - listing.entries] = true;
        kept = lappend(kept, collection);
    }
    for (int i = 0; i < listing.count; i++)
        if (!is_kept[i] && is_staging_of_plan(target, listing.entries[i].name))
            drop_staging(target_connection(target), driver_text(listing.entries[i].name));
    return kept;
}

static Writer *
open_insert_writer(Target *target, const Element *collection, bool whole)
{
    Staging *staging = staging_of(target, downcast(Collection, collection));

    return document_writer(target->plan,
                           open_insert_sink(staging, whole ? INSERT_ALL : INSERT_PART));
}

static List *
close_insert_writer(Target *target, Writer *writer, Tally *tally)
{
    return document_writer_changes(writer);
}

static const Listed *
require_staged(Listing listing, const Staging *staging)
{
    const Listed *staged = find_listed(listing, staging->name);

    if (staged == NULL)
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
                errmsg("staging collection \"%s\" was dropped during the job", staging->name),
                errhint("Continue with resume => true."));
    return staged;
}

static List *
staged_collections(Target *target)
{
    Listing listing = list_database(target_connection(target));
    List *outputs = NIL;

    check_final_names(target, listing);
    ((ServerTarget *) target)->checked = listing;
    for_each_item (Collection, collection, job_collections(target))
    {
        const Listed *staged = require_staged(listing, staging_of(target, collection));

        if (staged->uuid != NULL)
            outputs = lappend(outputs, new_output(collection->element.name, staged->uuid,
                                                  planned_settings(target, collection)));
    }
    return outputs;
}

/* If `uuid` is given, the server replaces the existing collection only if it has that UUID. */
static bool
try_rename(const Staging *staging, bool replaces, const char *uuid)
{
    const char *database = staging->connection->endpoint->database;
    StringInfo command =
        begin_command("renameCollection", psprintf("%s.%s", database, staging->name));

    add_name_field(command, "to", psprintf("%s.%s", database, staging->final_name));
    if (uuid == NULL)
        append_bool_field(command, "dropTarget", replaces);
    else
    {
        char bytes[UUID_LEN];

        Assert(strlen(uuid) == 2 * sizeof(bytes));
        hex_decode(uuid, 2 * sizeof(bytes), bytes);
        append_named_key(command, BSON_TYPE_BINARY, "dropTarget");
        append_binary(command, BSON_SUBTYPE_UUID, bytes, sizeof(bytes));
    }
    add_write_concern(command, staging->connection, false);
    return try_admin_command(staging->connection, command) != NULL;
}

static bool
is_renamed(Listing listing, const Rename *rename)
{
    const Listed *named = find_listed(listing, rename->staging->final_name);

    if (named == NULL || find_listed(listing, rename->staging->name) != NULL)
        return false;
    return named->uuid == NULL || rename->uuid == NULL || strcmp(named->uuid, rename->uuid) == 0;
}

/* `existing` is the collection that had the final name in the latest listing, or NULL. */
static void
rename_staging(const Rename *rename, const Listed *existing)
{
    const Staging *staging = rename->staging;
    Target *target = &staging->target->base;
    Connection *connection = staging->connection;
    bool replaces = target->options.replace;

    if (existing != NULL)
    {
        if (!may_replace(target, staging->final_name, existing->uuid))
            refuse_existing_collection(target, staging->final_name, false);
        check_unsharded(connection, staging->final_name);
    }
    if (try_rename(staging, replaces, existing != NULL && !replaces ? existing->uuid : NULL))
        return;

    /* Older servers do not accept a UUID for dropTarget. */
    if (failed_with(connection, MONGODB_TYPE_MISMATCH) && existing != NULL &&
        try_rename(staging, true, NULL))
        return;
    if (!failed_with(connection, MONGODB_NAMESPACE_NOT_FOUND) &&
        !failed_with(connection, MONGODB_NAMESPACE_EXISTS) &&
        !failed_with(connection, MONGODB_COLLECTION_UUID_MISMATCH))
        raise_failure(connection, "rename the staging collection to", staging->final_name);

    /* An earlier attempt may have done the rename, and only its reply was lost. */
    Listing listing = list_database(target_connection(target));

    if (is_renamed(listing, rename))
        return;
    (void) require_staged(listing, staging);

    /* Someone else has created or dropped a collection of that name.  Go on only if it is free. */
    if (find_listed(listing, staging->final_name) != NULL)
        refuse_existing_collection(target, staging->final_name, false);
    if (!try_rename(staging, false, NULL))
        raise_failure(connection, "rename the staging collection to", staging->final_name);
}

static void
rename_remaining(const void *argument)
{
    const List *renames = argument;
    Listing listing = list_database(((const Rename *) linitial(renames))->staging->connection);

    for_each_item (Rename, rename, renames)
    {
        if (!is_renamed(listing, rename))
            rename_staging(rename, find_listed(listing, rename->staging->final_name));
    }
}

static void
publish_server(Target *target)
{
    Listing listing = list_database(target_connection(target));
    List *renames = NIL;

    for_each_item (Collection, collection, job_collections(target))
    {
        Rename *rename = palloc(sizeof(Rename));

        rename->staging = staging_of(target, collection);
        rename->uuid = require_staged(listing, rename->staging)->uuid;
        renames = lappend(renames, rename);
    }
    if (renames != NIL)
        run_durably(target, rename_remaining, renames);
}

Target *
new_server_target(void)
{
    ServerTarget *target = palloc0(sizeof(ServerTarget));

    target->base = (Target){.check = check_server,
                            .lost_settings = lost_collection_settings,
                            .announce = announce_changes,
                            .prepare = prepare_server,
                            .open_writer = open_insert_writer,
                            .close_writer = close_insert_writer,
                            .repair = repair_collection,
                            .finish = finish_collection,
                            .write_counters = write_server_counters,
                            .staged = staged_collections,
                            .publish = publish_server,
                            .compare = verify_collections,
                            .is_parallel = true,
                            /* MongoDB inserts fastest in _id order. */
                            .read_order = READ_KEY_ORDER};
    target->context = CurrentMemoryContext;
    return &target->base;
}
