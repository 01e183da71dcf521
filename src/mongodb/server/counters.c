/*
 * Counters are written by upserts, which are safe to repeat after a failure.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "mongodb/counters.h"
#include "mongodb/server/command.h"
#include "mongodb/server/counters.h"
#include "mongodb/server/uri.h"

#define UPSERTS_PER_COMMAND 1000

typedef struct Upserts
{
    const Staging *staging;
    const List *counters;
} Upserts;

static void
add_upsert(StringInfo command, int position, const Counter *counter)
{
    append_index_key(command, BSON_TYPE_DOCUMENT, position);

    int statement = open_document(command);
    int query = open_field(command, "q", BSON_TYPE_DOCUMENT);

    add_name_field(command, "_id", counter->name);
    close_document(command, query);
    append_named_key(command, BSON_TYPE_DOCUMENT, "u");
    append_counter(command, counter);
    append_bool_field(command, "upsert", true);
    close_document(command, statement);
}

static void
send_upserts(const void *argument)
{
    const Upserts *upserts = argument;
    const Staging *staging = upserts->staging;
    int count = list_length(upserts->counters);

    complete_staging(staging);
    for (int first = 0; first < count; first += UPSERTS_PER_COMMAND)
    {
        StringInfo command = begin_command("update", staging->name);
        int updates = open_field(command, "updates", BSON_TYPE_ARRAY);

        for (int i = 0; i < Min(UPSERTS_PER_COMMAND, count - first); i++)
            add_upsert(command, i, list_nth(upserts->counters, first + i));
        close_document(command, updates);
        add_write_concern(command, staging->connection, false);
        run_command(staging->connection, command, PACE_PROMPT, "write the counters in",
                    staging->final_name);
    }
}

void
write_server_counters(Target *target, const List *counters)
{
    Upserts upserts = {staging_of(target, described_counters(target, counters)), counters};

    run_durably(target, send_upserts, &upserts);
}

void
announce_stale_counters(const Target *target, Listing listing)
{
    for (int i = 0; i < listing.count; i++)
    {
        const Listed *listed = &listing.entries[i];
        const char *name = driver_text(listed->name);

        if (is_own(target, name, listed->uuid) && holds_counters(listed->options) &&
            find_element(job_collections(target), name) == NULL)
            ereport(WARNING, errcode(ERRCODE_WARNING),
                    errmsg("the counters in collection \"%s\" are not renewed", name),
                    errdetail("They may give out values that the new documents already have."),
                    errhint("Migrate with counters => %s, or drop that collection.",
                            quote_literal_cstr(name)));
    }
}
