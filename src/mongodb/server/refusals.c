/*
 * Checks that a job can publish its collections on a server.  It raises an error for names that
 * MongoDB would not accept, and for existing collections that must not be replaced.
 */
#include "postgres.h"

#include "datum/utf8.h"
#include "mongodb/counters.h"
#include "mongodb/server/command.h"
#include "mongodb/server/refusals.h"
#include "mongodb/server/uri.h"

#define MAX_NAMESPACE_BYTES 255

void
check_collection_names(const Target *target)
{
    const char *hint = "Rename it with uschema_adapt(plan, 'RENAME ENTITY ... TO ...').";

    for_each_item (Collection, collection, job_collections(target))
    {
        const char *name = collection->element.name;

        if (strlen(name_to_utf8(target->endpoint->database)) + 1 + strlen(name_to_utf8(name)) >
            MAX_NAMESPACE_BYTES)
            ereport(
                ERROR, errcode(ERRCODE_NAME_TOO_LONG),
                errmsg("the name of collection \"%s\" is too long", name),
                errdetail("With its database's name it may have %d bytes.", MAX_NAMESPACE_BYTES),
                errhint("%s", hint));
        if (strncmp(name, STAGING_PREFIX, strlen(STAGING_PREFIX)) == 0)
            ereport(ERROR, errcode(ERRCODE_RESERVED_NAME),
                    errmsg("the name of collection \"%s\" is reserved for staging", name),
                    errhint("%s", hint));
    }
}

/* The server checks the letter case only when it creates a database, so create a collection. */
static void
probe_database_creation(Target *target)
{
    Connection *connection = target_connection(target);
    const char *name = absent_collection(target);

    if (try_command(connection, begin_command("create", name), PACE_PROMPT) == NULL &&
        !failed_with(connection, MONGODB_NAMESPACE_EXISTS))
        raise_failure(connection, "create the database", NULL);
    drop_staging(connection, name);
}

void
check_database_case(Target *target)
{
    Connection *connection = target_connection(target);
    StringInfo command = begin_plain_command("listDatabases");
    bson_iter_t databases;

    /* If the user may not see all databases, we want a refusal rather than a partial list. */
    append_bool_field(command, "nameOnly", true);
    append_bool_field(command, "authorizedDatabases", false);

    const char *reply = try_admin_command(connection, command);

    if (reply == NULL && !was_refused(connection))
        raise_failure(connection, "list the databases", NULL);
    if (!find_value(reply, "databases", &databases) || !BSON_ITER_HOLDS_ARRAY(&databases))
        probe_database_creation(target);
    for_each_item (char, entry, documents_at(reply, "databases"))
    {
        const char *other = string_at(entry, "name");

        if (bson_strcasecmp(other, connection->database) == 0 &&
            strcmp(other, connection->database) != 0)
            raise_case_clash(connection, driver_text(other));
    }
}

static void
refuse_sharding(const Connection *connection, const char *collection, const char *problem)
{
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("collection \"%s\" in MongoDB at %s %s", collection,
                   connection->endpoint->display, problem),
            errdetail("The new collection would not be sharded, and a job never drops a shard key "
                      "or a zone."),
            errhint("Migrate into another database; or drop the collection and its zone ranges "
                    "yourself, and shard the new one after the job."));
}

/* The role readWrite may run collStats, but may not read config.collections. */
void
check_unsharded(Connection *connection, const char *collection)
{
    if (!connection->is_router)
        return;

    const char *reply =
        try_command(connection, begin_command("collStats", collection), PACE_PROMPT);

    if (reply == NULL && !failed_with(connection, MONGODB_NAMESPACE_NOT_FOUND))
        raise_failure(connection, "look for the shard key of", collection);
    if (is_true_at(reply, "sharded"))
        refuse_sharding(connection, collection, "is sharded");
}

/*
 * Zones can be defined for a name before the collection exists.  If the user may not read them, we
 * rely on the server, which refuses to rename a collection to such a name.
 */
static void
check_no_zones(Target *target)
{
    Connection *connection = target_connection(target);
    StringInfo command = begin_command("distinct", "tags");
    size_t length = strlen(connection->database);

    add_name_field(command, "key", "ns");

    const char *reply = try_command_on(connection, "config", command, PACE_PROMPT);

    if (reply == NULL && !was_refused(connection))
        raise_failure(connection, "list the zones", NULL);
    for (bson_iter_t value = iterate_at(reply, "values"); bson_iter_next(&value);)
    {
        const char *zoned = as_string(&value);

        if (strncmp(zoned, connection->database, length) != 0 || zoned[length] != '.')
            continue;

        const char *name = driver_text(zoned + length + 1);

        if (find_element(job_collections(target), name) != NULL)
            refuse_sharding(connection, name, "has zones");
    }
}

void
refuse_existing_collection(const Target *target, const char *name, bool is_ours)
{
    ereport(ERROR, errcode(ERRCODE_DUPLICATE_TABLE),
            errmsg("collection \"%s\" already exists in MongoDB at %s", name,
                   target->endpoint->display),
            explain_existing(target, is_ours));
}

void
check_final_names(Target *target, Listing listing)
{
    Connection *connection = target_connection(target);

    for_each_item (Collection, collection, job_collections(target))
    {
        const char *name = collection->element.name;
        const Listed *existing = find_listed(listing, name);

        if (existing == NULL)
            continue;
        if (strcmp(existing->type, "collection") != 0)
            ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
                    errmsg("\"%s\" in MongoDB at %s is a view or a time series", name,
                           target->endpoint->display),
                    errhint("Drop it, or migrate into another database."));
        if (!may_replace(target, name, existing->uuid))
            refuse_existing_collection(target, name, is_own(target, name, existing->uuid));
        check_unsharded(connection, name);
    }
    if (connection->is_router)
        check_no_zones(target);
}
