/*
 * Lists a database's collections and a collection's indexes.  The descriptions are copied out of
 * the driver's cursors into palloc'd memory.
 */
#include "postgres.h"

#include "utils/uuid.h"

#include "datum/utf8.h"
#include "model/element.h"
#include "mongodb/server/command.h"
#include "mongodb/server/cursor.h"
#include "mongodb/server/listing.h"

static List *
read_all(DocumentStream *stream)
{
    List *documents = NIL;
    const char *document;
    size_t size;

    while ((document = stream->next(stream, &size)) != NULL)
        documents = lappend(documents, memcpy(palloc(size), document, size));
    stream->close(stream);
    return documents;
}

static const char *
uuid_of(const char *description)
{
    bson_iter_t value;
    const uint8 *bytes;
    uint32 size;

    if (!find_value(description, "info.uuid", &value) || !BSON_ITER_HOLDS_BINARY(&value))
        return NULL;
    bson_iter_binary(&value, NULL, &size, &bytes);
    if (size != UUID_LEN)
        return NULL;

    char *text = palloc0(2 * UUID_LEN + 1);

    hex_encode((const char *) bytes, size, text);
    return text;
}

static int
compare_listed(const void *first, const void *second)
{
    return strcmp(((const Listed *) first)->name, ((const Listed *) second)->name);
}

Listing
list_database(Connection *connection)
{
    List *descriptions = read_all(open_query(connection, QUERY_COLLECTIONS, NULL, 0));
    Listing listing = {.entries = palloc(list_length(descriptions) * sizeof(Listed))};

    for_each_item (char, description, descriptions)
        listing.entries[listing.count++] = (Listed){.name = string_at(description, "name"),
                                                    .type = string_at(description, "type"),
                                                    .options = document_at(description, "options"),
                                                    .uuid = uuid_of(description)};
    qsort(listing.entries, listing.count, sizeof(Listed), compare_listed);
    return listing;
}

const Listed *
find_listed(Listing listing, const char *name)
{
    Listed key = {.name = name_to_utf8(name)};

    return bsearch(&key, listing.entries, listing.count, sizeof(Listed), compare_listed);
}

List *
list_indexes(Connection *connection, const char *collection)
{
    return read_all(open_query(connection, QUERY_INDEXES, collection, 0));
}

List *
list_search_indexes(Connection *connection, const char *collection)
{
    StringInfo command = begin_command("aggregate", collection);

    add_json_field(command, "pipeline", "[{\"$listSearchIndexes\": {}}]");
    add_json_field(command, "cursor", "{\"batchSize\": 10000}");

    const char *reply = try_command(connection, command, PACE_PROMPT);

    /* Servers without search refuse with various codes, so any refusal means no search indexes. */
    if (reply == NULL && !was_refused(connection))
        raise_failure(connection, "list the search indexes of", collection);
    return documents_at(reply, "cursor.firstBatch");
}
