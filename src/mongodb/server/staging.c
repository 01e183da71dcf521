/*
 * Names, creates and completes staging collections.
 *
 * A staging name contains the plan's tag, so that jobs of other plans leave the collection alone.
 * It also contains a hash of the collection's name, options, validator and indexes.  A resumed job
 * therefore finds only collections whose definition is still right, whether or not they have their
 * validator and indexes yet.
 *
 * Some Atlas tiers limit a namespace to 95 bytes.  The tag and the hash are short enough to fit
 * with any database name, and only as much of the final name is appended as there is room for.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "common/string.h"
#include "mb/pg_wchar.h"

#include "datum/utf8.h"
#include "mongodb/render/render.h"
#include "mongodb/server/command.h"
#include "mongodb/server/staging.h"

#define SHORT_NAMESPACE_BYTES 95
#define TAG_DIGITS 7
#define HASH_DIGITS 8

/* At most this much of the final name is appended, to help people who list the collections. */
#define SHOWN_NAME_BYTES 32

#define MAX_ROUNDS 20

Connection *
target_connection(Target *target)
{
    ServerTarget *server = (ServerTarget *) target;

    Assert(target->endpoint->kind == ENDPOINT_SERVER);
    if (server->connection == NULL)
    {
        MemoryContext caller = MemoryContextSwitchTo(server->context);

        server->connection = open_connection(target->endpoint);
        MemoryContextSwitchTo(caller);

        /* A job is started only after a check has reached the server. */
        server->connection->known_to_work = true;
    }
    return server->connection;
}

/* Encodes the low bits of a number, six in each character. */
static char *
short_digits(uint64 bits, int count)
{
    static const char alphabet[] =
        "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_-";
    char *digits = palloc0(count + 1);

    for (int i = 0; i < count; i++, bits >>= 6)
        digits[i] = alphabet[bits & 63];
    return digits;
}

static char *
staging_prefix(const Target *target)
{
    return psprintf(STAGING_PREFIX "%s",
                    short_digits(strtou64(target->staging_tag, NULL, 16), TAG_DIGITS));
}

bool
is_staging_of_plan(const Target *target, const char *name)
{
    const char *prefix = staging_prefix(target);

    /* Version 0.1.0 wrote the tag in full. */
    const char *old_prefix = psprintf(STAGING_PREFIX "%s.", target->staging_tag);

    return strncmp(name, prefix, strlen(prefix)) == 0 ||
           strncmp(name, old_prefix, strlen(old_prefix)) == 0;
}

static char *
staging_name(const Staging *staging, uint64 hash)
{
    char *name =
        psprintf("%s%s", staging_prefix(&staging->target->base), short_digits(hash, HASH_DIGITS));
    int room = SHORT_NAMESPACE_BYTES -
               (int) (strlen(staging->connection->database) + strlen(name)) - (int) strlen("..");
    char *shown = pstrdup(staging->final_name);
    int length = (int) strlen(shown);

    /* Some drivers refuse a name that ends in a dot. */
    while (length > 0 && ((int) strlen(name_to_utf8(shown)) > Min(room, SHOWN_NAME_BYTES) ||
                          shown[length - 1] == '.'))
    {
        length = pg_mbcliplen(shown, length, length - 1);
        shown[length] = '\0';
    }
    return length > 0 ? psprintf("%s.%s", name, shown) : name;
}

static uint64
hash_text(const char *text, uint64 seed)
{
    return text ? hash_bytes_extended((const uint8 *) text, (int) strlen(text), seed) : seed + 1;
}

Staging *
staging_of(Target *target, const Collection *collection)
{
    Staging *staging = palloc0(sizeof(Staging));
    const char *name = collection->element.name;
    uint64 hash = hash_text(name, target->options.clustered);

    staging->target = (ServerTarget *) target;
    staging->connection = target_connection(target);
    staging->collection = collection;
    staging->final_name = name;
    if (target->options.validators)
        staging->validator = render_validator(target->plan, collection);
    if (target->options.indexes)
        staging->indexes = render_indexes(target->plan, collection);
    if (staging->indexes != NULL && strchr(staging->indexes, '{') == NULL)
        staging->indexes = NULL;

    /*
     * Leave the current values of sequences out of the hash.  They can advance before a job is
     * resumed, and the job must still find its collections.
     */
    Collection planned = *collection;

    planned.sequence_clauses = NULL;
    hash = hash_text(staging->validator ? render_validator(target->plan, &planned) : NULL, hash);
    staging->name = staging_name(staging, hash_text(staging->indexes, hash));
    return staging;
}

char *
absent_collection(const Target *target)
{
    return psprintf("%snothing", staging_prefix(target));
}

void
drop_staging(Connection *connection, const char *name)
{
    StringInfo command = begin_command("drop", name);

    /* If a restart undid the drop, the old documents would reappear during the next load. */
    add_write_concern(command, connection, true);
    if (try_command(connection, command, PACE_PROMPT) == NULL &&
        !failed_with(connection, MONGODB_NAMESPACE_NOT_FOUND))
        raise_failure(connection, "drop", name);
}

/*
 * Loading is faster if the validator is added afterwards.  That needs the collMod privilege, which
 * the role readWrite lacks, so for such a user the collection is created with its validator.
 */
static bool
needs_validator_at_creation(const Staging *staging)
{
    ServerTarget *target = staging->target;
    Connection *connection = staging->connection;

    if (staging->validator == NULL)
        return false;
    if (!target->knows_privileges)
    {
        StringInfo probe = begin_command("collMod", absent_collection(&target->base));

        target->may_add_validators = try_command(connection, probe, PACE_PROMPT) != NULL ||
                                     failed_with(connection, MONGODB_NAMESPACE_NOT_FOUND);
        if (!target->may_add_validators && connection->error.domain != MONGOC_ERROR_SERVER)
            raise_failure(connection, "create", staging->final_name);
        target->knows_privileges = true;
    }
    return !target->may_add_validators;
}

bool
can_resume_staging(const Staging *staging, const Collection *collection, const Listed *listed)
{
    const char *description = string_at(listed->options, "validator.$jsonSchema.description");

    if (collection->sequence_clauses == NULL || !needs_validator_at_creation(staging))
        return true;
    return description[0] != '\0' &&
           pg_str_endswith(description, name_to_utf8(collection->sequence_clauses));
}

static void
create_staging(const void *argument)
{
    const Staging *staging = argument;
    StringInfo command = begin_command("create", staging->name);

    if (staging->target->base.options.clustered)
        add_json_field(command, "clusteredIndex", "{\"key\": {\"_id\": 1}, \"unique\": true}");
    if (needs_validator_at_creation(staging))
        add_json_field(command, "validator", staging->validator);
    add_write_concern(command, staging->connection, false);
    if (try_command(staging->connection, command, PACE_PROMPT) == NULL &&
        !failed_with(staging->connection, MONGODB_NAMESPACE_EXISTS))
        raise_failure(staging->connection, "create", staging->final_name);
}

void
prepare_for_inserts(const Staging *staging)
{
    /* If a restart lost the collection, the next insert would create it again without options. */
    if (staging->target->base.options.clustered || needs_validator_at_creation(staging))
        run_durably(&staging->target->base, create_staging, staging);
}

static void
add_validator(const Staging *staging)
{
    StringInfo command = begin_command("collMod", staging->name);

    add_json_field(command, "validator", staging->validator);
    add_write_concern(command, staging->connection, false);

    /* If a restart lost the whole collection, the document count will detect that. */
    if (try_command(staging->connection, command, PACE_PROMPT) == NULL &&
        !failed_with(staging->connection, MONGODB_NAMESPACE_NOT_FOUND))
        raise_failure(staging->connection, "set the validator of", staging->final_name);
}

/* A collection that received no inserts is created here, by createIndexes if it has indexes. */
static void
complete_steps(const void *argument)
{
    const Staging *staging = argument;

    index_staging(staging);
    if (staging->indexes == NULL)
        create_staging(staging);
    if (staging->validator != NULL && !needs_validator_at_creation(staging))
        add_validator(staging);
}

void
complete_staging(const Staging *staging)
{
    prepare_for_inserts(staging);
    run_durably(&staging->target->base, complete_steps, staging);
}

/* Even a write that changes nothing waits until all earlier writes meet its write concern. */
static void
await_durability(Target *target)
{
    Connection *connection = target_connection(target);
    StringInfo command = begin_command("delete", absent_collection(target));

    add_json_field(command, "deletes", "[{\"q\": {\"_id\": null}, \"limit\": 1}]");
    add_write_concern(command, connection, true);
    run_command(connection, command, PACE_PROMPT, "make the documents durable", NULL);
}

void
run_durably(Target *target, void (*steps)(const void *argument), const void *argument)
{
    Connection *connection = target_connection(target);

    for (int round = 0; round < MAX_ROUNDS; round++)
    {
        int failures = connection->failures;

        if (steps != NULL)
            steps(argument);
        await_durability(target);
        if (connection->failures == failures)
            return;
    }
    ereport(ERROR, errcode(ERRCODE_CONNECTION_FAILURE),
            errmsg("MongoDB at %s keeps failing before its writes are durable",
                   connection->endpoint->display),
            errhint("When the server is stable, continue with resume => true."));
}
