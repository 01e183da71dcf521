/*
 * Implements DocumentDatabase for a database on a MongoDB server.
 */
#include "postgres.h"

#include "datum/utf8.h"
#include "mongodb/bson_append.h"
#include "mongodb/server/command.h"
#include "mongodb/server/cursor.h"
#include "mongodb/server/staging.h"
#include "mongodb/server/uri.h"
#include "mongodb/well_formed.h"

typedef struct ServerDatabase
{
    DocumentDatabase methods;
    Connection *connection;
} ServerDatabase;

static bool
holds_user_data(const Listed *listed)
{
    return strcmp(listed->type, "view") != 0 &&
           strncmp(listed->name, "system.", strlen("system.")) != 0 &&
           strncmp(listed->name, STAGING_PREFIX, strlen(STAGING_PREFIX)) != 0;
}

/* The driver checks only the outer length of a reply, and inference walks all of it. */
static const char *
checked(const char *description, const char *collection)
{
    if (description != NULL && !is_well_formed(description, load_int32(description)))
        ereport(
            ERROR, errcode(ERRCODE_DATA_CORRUPTED),
            errmsg("MongoDB sent corrupt options or indexes for collection \"%s\"", collection));
    return description;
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
    collection->options = checked(listed->options, name.data);
    return collection;
}

static List *
list_collections(DocumentDatabase *database)
{
    Connection *connection = ((ServerDatabase *) database)->connection;
    Listing listing = list_database(connection);
    List *collections = NIL;

    for (int i = 0; i < listing.count; i++)
        if (holds_user_data(&listing.entries[i]))
            collections = lappend(collections, stored_collection(&listing.entries[i]));

    for_each_item (StoredCollection, collection, collections)
    {
        collection->indexes = list_indexes(connection, collection->name);
        for_each_item (char, index, collection->indexes)
            (void) checked(index, collection->name);
    }
    list_sort(collections, compare_stored_collections);
    return collections;
}

static int64
estimate_documents(DocumentDatabase *database, const char *collection)
{
    Connection *connection = ((ServerDatabase *) database)->connection;
    StringInfo command = begin_command("count", collection);

    return integer_at(
        run_command(connection, command, PACE_SLOW, "count the documents of", collection), "n", 0);
}

static DocumentStream *
open_collection(DocumentDatabase *database, const char *collection, int64 limit)
{
    return open_query(((ServerDatabase *) database)->connection, QUERY_DOCUMENTS, collection,
                      limit);
}

static DocumentStream *
open_collection_by_id(DocumentDatabase *database, const char *collection)
{
    return open_query(((ServerDatabase *) database)->connection, QUERY_DOCUMENTS_BY_ID, collection,
                      0);
}

DocumentDatabase *
connected_database(Connection *connection)
{
    ServerDatabase *database = palloc(sizeof(ServerDatabase));

    database->methods = (DocumentDatabase){.collections = list_collections,
                                           .estimate = estimate_documents,
                                           .open = open_collection,
                                           .open_by_id = open_collection_by_id};
    database->connection = connection;
    return &database->methods;
}

DocumentDatabase *
open_server_database(const Endpoint *endpoint)
{
    return connected_database(open_connection(endpoint));
}
