/*
 * A MongoDB database as a DocumentSource.
 */
#include "postgres.h"

#include "datum/utf8.h"
#include "model/element.h"
#include "mongodb/server/command.h"
#include "mongodb/server/cursor.h"
#include "mongodb/server/listing.h"
#include "mongodb/server/staging.h"
#include "mongodb/server/uri.h"

typedef struct ServerSource
{
    DocumentSource methods;
    Connection *connection;
} ServerSource;

static bool
holds_user_data(const char *description)
{
    const char *name = described_as(description, "name");

    return strcmp(described_as(description, "type"), "view") != 0 &&
           strncmp(name, "system.", strlen("system.")) != 0 &&
           strncmp(name, STAGING_PREFIX, strlen(STAGING_PREFIX)) != 0;
}

static StoredCollection *
read_description(const char *description)
{
    StoredCollection *collection = palloc0(sizeof(StoredCollection));
    const char *utf8 = described_as(description, "name");
    StringInfoData name;
    bson_iter_t options;

    initStringInfo(&name);
    if (!append_from_utf8(&name, utf8, (int) strlen(utf8)))
        ereport(ERROR, errcode(ERRCODE_UNTRANSLATABLE_CHARACTER),
                errmsg("the name of collection \"%s\" does not fit this database's encoding",
                       driver_text(utf8)),
                errhint("Use a database whose encoding is UTF8."));
    collection->name = name.data;

    if (find_value(description, "options", &options))
        collection->options = subdocument(&options);
    return collection;
}

static int
compare_names(const ListCell *first, const ListCell *second)
{
    return strcmp(((StoredCollection *) lfirst(first))->name,
                  ((StoredCollection *) lfirst(second))->name);
}

static List *
list_collections(DocumentSource *source)
{
    Connection *connection = ((ServerSource *) source)->connection;
    Listing listing = list_database(connection);
    List *collections = NIL;

    for (int i = 0; i < listing.count; i++)
        if (holds_user_data(listing.entries[i].description))
            collections = lappend(collections, read_description(listing.entries[i].description));

    for_each_item (StoredCollection, collection, collections)
        collection->indexes = list_indexes(connection, collection->name);
    list_sort(collections, compare_names);
    return collections;
}

static int64
estimate_documents(DocumentSource *source, const char *collection)
{
    Connection *connection = ((ServerSource *) source)->connection;
    const char *reply = try_command(connection, begin_command("count", collection), PACE_SLOW);
    bson_iter_t count;

    if (reply == NULL)
        raise_failure(connection, "count the documents of", collection);
    return find_value(reply, "n", &count) ? bson_iter_as_int64(&count) : 0;
}

static DocumentStream *
open_collection(DocumentSource *source, const char *collection, int64 limit)
{
    return stream_documents(((ServerSource *) source)->connection, collection, limit);
}

static DocumentStream *
open_collection_by_id(DocumentSource *source, const char *collection)
{
    return stream_documents_by_id(((ServerSource *) source)->connection, collection);
}

DocumentSource *
open_server_source(const Endpoint *endpoint)
{
    ServerSource *source = palloc(sizeof(ServerSource));

    source->methods = (DocumentSource){.collections = list_collections,
                                       .estimate = estimate_documents,
                                       .open = open_collection,
                                       .open_by_id = open_collection_by_id};
    source->connection = open_connection(endpoint);
    return &source->methods;
}
