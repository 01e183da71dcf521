/*
 * Database commands, as bytes.  The driver sees them only through a bson_t on the stack, which has
 * the alignment that it asks for and palloc does not give.
 */
#include "postgres.h"

#include "datum/utf8.h"
#include "mongodb/bson_append.h"
#include "mongodb/extended_json.h"
#include "mongodb/server/command.h"

typedef struct Exchange
{
    const char *database;
    StringInfo command;
    char *reply; /* NULL if there was no memory for it */
} Exchange;

static void
add_key(StringInfo command, const char *key, bson_type_t type)
{
    append_key(command, type, key, (int) strlen(key));
}

static void
add_utf8_field(StringInfo command, const char *key, const char *utf8)
{
    add_key(command, key, BSON_TYPE_UTF8);
    append_string(command, utf8, (int) strlen(utf8));
}

StringInfo
begin_command(const char *verb, const char *collection)
{
    StringInfo command = makeStringInfo();

    open_document(command);
    add_name_field(command, verb, collection);
    return command;
}

StringInfo
begin_plain_command(const char *verb)
{
    StringInfo command = makeStringInfo();

    open_document(command);
    add_key(command, verb, BSON_TYPE_INT32);
    append_int32(command, 1);
    return command;
}

void
add_name_field(StringInfo command, const char *key, const char *name)
{
    add_utf8_field(command, key, name_to_utf8(name));
}

void
add_bool_field(StringInfo command, const char *key, bool value)
{
    add_key(command, key, BSON_TYPE_BOOL);
    append_byte(command, value);
}

int
open_field(StringInfo command, const char *key, bson_type_t type)
{
    add_key(command, key, type);
    return open_document(command);
}

void
add_json_field(StringInfo command, const char *key, const char *json)
{
    const char *wrapped = psprintf("{\"%s\": %s}", key, name_to_utf8(json));
    const char *problem;
    StringInfoData parsed;

    initStringInfo(&parsed);
    problem = parse_extended_json(&parsed, wrapped, (int) strlen(wrapped));
    if (problem != NULL)
        ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                errmsg("could not express \"%s\" as BSON: %s", key, problem),
                errhint("Migrate with validators => false or indexes => false."));

    /* Its one element, without the length before it and the NUL after it. */
    append_bytes(command, parsed.data + sizeof(int32), parsed.len - (int) sizeof(int32) - 1);
}

void
add_write_concern(StringInfo command, const Connection *connection, bool durable)
{
    const mongoc_write_concern_t *asked = mongoc_uri_get_write_concern(connection->uri);
    int32 members = mongoc_write_concern_get_w(asked);
    int64 timeout = mongoc_write_concern_get_wtimeout_int64(asked);
    int start;

    /* An empty write concern would not leave the choice to the server. */
    if (!durable && mongoc_write_concern_is_default(asked))
        return;

    start = open_field(command, "writeConcern", BSON_TYPE_DOCUMENT);
    if (members == MONGOC_WRITE_CONCERN_W_TAG)
        add_utf8_field(command, "w", mongoc_write_concern_get_wtag(asked));
    else if (members == MONGOC_WRITE_CONCERN_W_MAJORITY || (durable && members <= 1))
        add_utf8_field(command, "w", "majority");
    else if (members != MONGOC_WRITE_CONCERN_W_DEFAULT)
    {
        /* Without an acknowledgement, no error would be heard of. */
        add_key(command, "w", BSON_TYPE_INT32);
        append_int32(command, Max(members, 1));
    }
    if (durable || mongoc_write_concern_journal_is_set(asked))
        add_bool_field(command, "j", durable || mongoc_write_concern_get_journal(asked));
    if (timeout > 0)
    {
        add_key(command, "wtimeout", BSON_TYPE_INT64);
        append_int64(command, timeout);
    }
    close_document(command, start);
}

bool
find_value(const char *document, const char *path, bson_iter_t *found)
{
    bson_iter_t top;

    return bson_iter_init_from_data(&top, (const uint8 *) document, load_int32(document)) &&
           bson_iter_find_descendant(&top, path, found);
}

const char *
subdocument(const bson_iter_t *value)
{
    const uint8 *bytes = NULL;
    uint32 size;

    if (BSON_ITER_HOLDS_DOCUMENT(value))
        bson_iter_document(value, &size, &bytes);
    return (const char *) bytes;
}

void
take_write_error(Connection *connection, const bson_iter_t *entry, uint32 domain)
{
    const char *message = "unknown error";
    uint32 code = 0;
    bson_iter_t field;

    if (bson_iter_recurse(entry, &field) && bson_iter_find(&field, "code"))
        code = (uint32) bson_iter_as_int64(&field);
    if (bson_iter_recurse(entry, &field) && bson_iter_find(&field, "errmsg") &&
        BSON_ITER_HOLDS_UTF8(&field))
        message = bson_iter_utf8(&field, NULL);
    bson_set_error(&connection->error, domain, code, "%s", message);
    if (BSON_ITER_HOLDS_DOCUMENT(entry))
        read_error_details(connection, subdocument(entry));
}

/* A command that says "ok" may still have failed to write. */
static bool
wrote_all(Connection *connection, const char *reply)
{
    bson_iter_t entry;

    if (find_value(reply, "writeErrors.0", &entry))
        take_write_error(connection, &entry, MONGOC_ERROR_SERVER);
    else if (find_value(reply, "writeConcernError", &entry))
        take_write_error(connection, &entry, MONGOC_ERROR_WRITE_CONCERN);
    else
        return true;
    return false;
}

static bool
attempt_command(Connection *connection, void *argument)
{
    Exchange *exchange = argument;
    bson_t command;
    bson_t reply;
    bool done;

    (void) bson_init_static(&command, (uint8 *) exchange->command->data, exchange->command->len);
    done = mongoc_client_command_simple(connection->client, exchange->database, &command, NULL,
                                        &reply, &connection->error) &&
           wrote_all(connection, (const char *) bson_get_data(&reply));
    if (!done)
        read_error_details(connection, (const char *) bson_get_data(&reply));
    else if ((exchange->reply = palloc_extended(reply.len, MCXT_ALLOC_NO_OOM)) != NULL)
        memcpy(exchange->reply, bson_get_data(&reply), reply.len);
    bson_destroy(&reply);
    return done;
}

const char *
try_command_on(Connection *connection, const char *database, StringInfo command, Pace pace)
{
    Exchange exchange = {.database = database, .command = command};

    close_document(command, 0);
    if (!run_with_retries(connection, attempt_command, &exchange, pace))
        return NULL;
    if (exchange.reply == NULL)
        ereport(ERROR, errcode(ERRCODE_OUT_OF_MEMORY), errmsg("out of memory"));
    return exchange.reply;
}

const char *
try_command(Connection *connection, StringInfo command, Pace pace)
{
    return try_command_on(connection, connection->database, command, pace);
}

const char *
try_admin_command(Connection *connection, StringInfo command)
{
    return try_command_on(connection, "admin", command, PACE_PROMPT);
}
