/*
 * A DocumentSink that sends each batch to a staging collection as one unordered insert.
 *
 * Every document has an _id, so a batch is safe to send again: documents that arrived the first
 * time fail with duplicate key errors, which we ignore on a retry.  If one of those errors is a
 * real duplicate, the collection ends up a document short, which finish_collection() detects.
 */
#include "postgres.h"

#include "datum/utf8.h"
#include "mongodb/duplicate_keys.h"
#include "mongodb/server/command.h"
#include "mongodb/server/staging.h"

#define BATCH_BYTES ((size_t) 1024 * 1024)

/* A batch can exceed this by one document of the maximum size, and still fit in one message. */
#define MAX_BATCH_BYTES ((size_t) 16 * 1024 * 1024)
#define MAX_BATCH_DOCUMENTS 100000

#define TINY_COLLECTION_DOCUMENTS 1000

typedef struct InsertSink
{
    DocumentSink methods;
    const Staging *staging;
    const char *name_utf8;
    StringInfoData options; /* of the bulk operation, as BSON */
    InsertMode mode;
    bool has_written;
} InsertSink;

typedef struct Batch
{
    const InsertSink *sink;
    const char *documents;
    int count;
    bool skips_stored;
    int duplicate; /* the position of a document whose _id was taken, or -1 */
} Batch;

static bool
add_documents(mongoc_bulk_operation_t *bulk, const Batch *batch, bson_error_t *error)
{
    const char *next = batch->documents;
    bson_t unchecked = BSON_INITIALIZER;
    bool added = true;

    BSON_APPEND_BOOL(&unchecked, "validate", false);
    for (int i = 0; i < batch->count && added; i++)
    {
        bson_t document;

        (void) bson_init_static(&document, (const uint8 *) next, load_int32(next));
        added = mongoc_bulk_operation_insert_with_opts(bulk, &document, &unchecked, error);
        next += document.len;
    }
    bson_destroy(&unchecked);
    return added;
}

/*
 * Returns whether the whole batch is stored although the insert reported a failure.  If not, sets
 * the connection's error to the first one that cannot be ignored.
 */
static bool
is_stored_anyway(Connection *connection, Batch *batch, const char *reply)
{
    int64 stored = 0; /* by an earlier attempt, or before a repair */
    bson_iter_t concern;

    for (bson_iter_t entry = iterate_at(reply, "writeErrors"); bson_iter_next(&entry);)
    {
        bool is_duplicate = integer_at(as_document(&entry), "code", -1) == MONGODB_DUPLICATE_KEY;

        stored++;
        if (is_duplicate && batch->skips_stored)
            continue;
        set_write_error(connection, &entry, MONGOC_ERROR_SERVER);

        /* The driver does not pass on which index was violated, except in the message text. */
        if (is_duplicate && strstr(connection->error.message, "dup key: { _id:") != NULL)
            batch->duplicate = (int) integer_at(as_document(&entry), "index", -1);
        return false;
    }
    if (find_value(reply, "writeConcernErrors.0", &concern))
    {
        set_write_error(connection, &concern, MONGOC_ERROR_WRITE_CONCERN);
        return false;
    }
    return integer_at(reply, "nInserted", -1) == batch->count - stored;
}

static bool
attempt_insert(Connection *connection, void *argument)
{
    Batch *batch = argument;
    const InsertSink *sink = batch->sink;
    mongoc_collection_t *collection =
        mongoc_client_get_collection(connection->client, connection->database, sink->name_utf8);
    mongoc_bulk_operation_t *bulk;
    bson_t options;
    bool stored;

    (void) bson_init_static(&options, (const uint8 *) sink->options.data, sink->options.len);
    bulk = mongoc_collection_create_bulk_operation_with_opts(collection, &options);
    stored = add_documents(bulk, batch, &connection->error);
    if (stored)
    {
        bson_t reply;

        stored = mongoc_bulk_operation_execute(bulk, &reply, &connection->error) != 0 ||
                 is_stored_anyway(connection, batch, (const char *) bson_get_data(&reply));
        if (!stored)
            read_error_details(connection, (const char *) bson_get_data(&reply));
        bson_destroy(&reply);
    }
    mongoc_bulk_operation_destroy(bulk);
    mongoc_collection_destroy(collection);
    batch->skips_stored = true;
    return stored;
}

/* Only the last batch is below both limits, so a first batch that small is the only one. */
static bool
is_tiny_collection(const InsertSink *sink, size_t size, int count)
{
    return sink->mode == INSERT_ALL && !sink->has_written && size < sink->methods.batch_bytes &&
           count < Min(sink->methods.batch_documents, TINY_COLLECTION_DOCUMENTS);
}

static void
insert_batch(DocumentSink *base, const char *documents, size_t size, int count)
{
    InsertSink *sink = (InsertSink *) base;
    const Staging *staging = sink->staging;
    Batch batch = {.sink = sink,
                   .documents = documents,
                   .count = count,
                   .skips_stored = sink->mode == INSERT_MISSING,
                   .duplicate = -1};

    /*
     * Build the indexes of a tiny collection before the insert: indexing even a few documents costs
     * several times as much as indexing an empty collection.
     */
    if (is_tiny_collection(sink, size, count) && !has_dispensable_indexes(staging))
        index_staging(staging);
    sink->has_written = true;

    if (count == 0 || run_with_retries(staging->connection, attempt_insert, &batch, PACE_PROMPT))
        return;
    if (batch.duplicate < 0 || batch.duplicate >= count)
        raise_failure(staging->connection, "insert into", staging->final_name);
    for (int i = 0; i < batch.duplicate; i++)
        documents += load_int32(documents);
    raise_duplicate_id(staging->final_name, documents);
}

DocumentSink *
open_insert_sink(const Staging *staging, InsertMode mode)
{
    InsertSink *sink = palloc0(sizeof(InsertSink));
    int batch_size = staging->target->base.options.batch_size;

    sink->methods.write = insert_batch;
    sink->methods.batch_bytes = batch_size > 0 ? MAX_BATCH_BYTES : BATCH_BYTES;
    sink->methods.batch_documents =
        batch_size > 0 ? Min(batch_size, MAX_BATCH_DOCUMENTS) : MAX_BATCH_DOCUMENTS;
    sink->staging = staging;
    sink->name_utf8 = name_to_utf8(staging->name);
    sink->mode = mode;

    initStringInfo(&sink->options);
    open_document(&sink->options);
    append_bool_field(&sink->options, "ordered", false);
    add_write_concern(&sink->options, staging->connection, false);
    close_document(&sink->options, 0);

    prepare_for_inserts(staging);
    return &sink->methods;
}
