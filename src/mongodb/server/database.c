/*
 * Implements DocumentSource for a database on a MongoDB server.
 */
#include "postgres.h"

#include "datum/utf8.h"
#include "mongodb/server/command.h"
#include "mongodb/server/cursor.h"
#include "mongodb/server/staging.h"
#include "mongodb/server/uri.h"

typedef struct ServerDatabase
{
    DocumentSource methods;
    Connection *connection;
} ServerDatabase;

static bool
holds_user_data(const Listed *listed)
{
    return strcmp(listed->type, "view") != 0 &&
           strncmp(listed->name, "system.", strlen("system.")) != 0 &&
           strncmp(listed->name, STAGING_PREFIX, strlen(STAGING_PREFIX)) != 0;
}

static StoredCollection *
stored_collection(const Listed *listed)
{
    StoredCollection *collection = palloc0(sizeof(StoredCollection));
    StringInfoData name;

    initStringInfo(&name);
    if (!append_from_utf8(&name, listed->name, (int) strlen(listed->name)))
        ereport(ERROR, errcode(ERRCODE_UNTRANSLATABLE_CHARACTER),
                errmsg("the name of collection \"%s\" does not fit this database's encoding",
                       driver_text(listed->name)),
                errhint("Use a database whose encoding is UTF8."));
    collection->name = name.data;
    collection->options = listed->options;
    return collection;
}

static List *
list_collections(DocumentSource *database)
{
    Connection *connection = ((ServerDatabase *) database)->connection;
    Listing listing = list_database(connection);
    List *collections = NIL;

    for (int i = 0; i < listing.count; i++)
        if (holds_user_data(&listing.entries[i]))
            collections = lappend(collections, stored_collection(&listing.entries[i]));

    for_each_item (StoredCollection, collection, collections)
        collection->indexes = list_indexes(connection, collection->name);
    list_sort(collections, compare_stored_collections);
    return collections;
}

static int64
estimate_documents(DocumentSource *database, const char *collection)
{
    Connection *connection = ((ServerDatabase *) database)->connection;
    StringInfo command = begin_command("count", collection);

    return integer_at(
        run_command(connection, command, PACE_SLOW, "count the documents of", collection), "n", 0);
}

static DocumentStream *
open_collection(DocumentSource *database, const char *collection, int64 limit)
{
    return open_query(((ServerDatabase *) database)->connection, QUERY_DOCUMENTS, collection,
                      limit);
}

static DocumentStream *
open_collection_by_id(DocumentSource *database, const char *collection)
{
    return open_query(((ServerDatabase *) database)->connection, QUERY_DOCUMENTS_BY_ID, collection,
                      0);
}

DocumentSource *
connected_database(Connection *connection)
{
    ServerDatabase *database = palloc(sizeof(ServerDatabase));

    database->methods = (DocumentSource){.collections = list_collections,
                                         .estimate = estimate_documents,
                                         .open = open_collection,
                                         .open_by_id = open_collection_by_id};
    database->connection = connection;
    return &database->methods;
}

DocumentSource *
open_server_database(const Endpoint *endpoint)
{
    return connected_database(open_connection(endpoint));
}
