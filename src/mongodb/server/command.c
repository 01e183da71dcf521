/*
 * Builds MongoDB database commands and runs them with retries.
 *
 * A command is built as BSON bytes in a StringInfo.  The driver sees those bytes only through a
 * bson_t on the stack, because a bson_t needs stricter alignment than palloc provides.
 */
#include "postgres.h"

#include "datum/utf8.h"
#include "mongodb/extended_json.h"
#include "mongodb/server/command.h"

typedef struct Exchange
{
    const char *database;
    StringInfo command;
    char *reply; /* NULL if there was no memory to copy it */
} Exchange;

static void
add_utf8_field(StringInfo command, const char *key, const char *utf8)
{
    append_named_key(command, BSON_TYPE_UTF8, key);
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
    append_named_key(command, BSON_TYPE_INT32, verb);
    append_int32(command, 1);
    return command;
}

void
add_name_field(StringInfo command, const char *key, const char *name)
{
    add_utf8_field(command, key, name_to_utf8(name));
}

int
open_field(StringInfo command, const char *key, bson_type_t type)
{
    append_named_key(command, type, key);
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

    /* Append the document's only element, without the length before it and the NUL after it. */
    append_bytes(command, parsed.data + sizeof(int32), parsed.len - (int) sizeof(int32) - 1);
}

void
add_write_concern(StringInfo command, const Connection *connection, bool durable)
{
    const mongoc_write_concern_t *asked = mongoc_uri_get_write_concern(connection->uri);
    int32 members = mongoc_write_concern_get_w(asked);
    int64 timeout = mongoc_write_concern_get_wtimeout_int64(asked);
    int start;

    /*
     * To get the server's default, the field must be absent: an empty one does not mean the same.
     */
    if (!durable && mongoc_write_concern_is_default(asked))
        return;

    start = open_field(command, "writeConcern", BSON_TYPE_DOCUMENT);
    if (members == MONGOC_WRITE_CONCERN_W_TAG)
        add_utf8_field(command, "w", mongoc_write_concern_get_wtag(asked));
    else if (members == MONGOC_WRITE_CONCERN_W_MAJORITY || (durable && members <= 1))
        add_utf8_field(command, "w", "majority");
    else if (members != MONGOC_WRITE_CONCERN_W_DEFAULT)
    {
        /* Never send w: 0, since the server would then not report errors. */
        append_named_key(command, BSON_TYPE_INT32, "w");
        append_int32(command, Max(members, 1));
    }
    if (durable || mongoc_write_concern_journal_is_set(asked))
        append_bool_field(command, "j", durable || mongoc_write_concern_get_journal(asked));
    if (timeout > 0)
    {
        append_named_key(command, BSON_TYPE_INT64, "wtimeout");
        append_int64(command, timeout);
    }
    close_document(command, start);
}

void
set_write_error(Connection *connection, const bson_iter_t *entry, uint32 domain)
{
    const char *details = as_document(entry);
    bson_iter_t message;
    bool has_message = find_value(details, "errmsg", &message) && BSON_ITER_HOLDS_UTF8(&message);

    bson_set_error(&connection->error, domain, (uint32) integer_at(details, "code", 0), "%s",
                   has_message ? as_string(&message) : "unknown error");
    read_error_details(connection, details);
}

/* A reply with "ok" can still report write errors or a write concern error. */
static bool
wrote_all(Connection *connection, const char *reply)
{
    bson_iter_t entry;

    if (find_value(reply, "writeErrors.0", &entry))
        set_write_error(connection, &entry, MONGOC_ERROR_SERVER);
    else if (find_value(reply, "writeConcernError", &entry))
        set_write_error(connection, &entry, MONGOC_ERROR_WRITE_CONCERN);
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
run_command(Connection *connection, StringInfo command, Pace pace, const char *action,
            const char *collection)
{
    const char *reply = try_command(connection, command, pace);

    if (reply == NULL)
        raise_failure(connection, action, collection);
    return reply;
}

const char *
try_admin_command(Connection *connection, StringInfo command)
{
    return try_command_on(connection, "admin", command, PACE_PROMPT);
}
