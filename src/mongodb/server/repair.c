/*
 * Compares a staging collection with what it should hold, deletes the documents that are extra or
 * changed, and inserts those that are then missing.
 *
 * The deletes are durable before anything is inserted.  From then on the collection holds only
 * right documents whatever the server forgets, so that its count proves it complete.  The missing
 * ones are remembered in a Bloom filter, to bound memory; one that it lets through by mistake is
 * stored already, and is passed over by the server.
 */
#include "postgres.h"

#include "lib/bloomfilter.h"
#include "utils/memutils.h"

#include "mongodb/bson_append.h"
#include "mongodb/compare/difference.h"
#include "mongodb/duplicate_keys.h"
#include "mongodb/server/command.h"
#include "mongodb/server/cursor.h"
#include "mongodb/server/repair.h"
#include "mongodb/server/sink.h"

#define DELETE_BYTES (256 * 1024)
#define FILTER_KILOBYTES (32 * 1024)

typedef struct Repair
{
    Comparison comparison;
    const Staging *staging;
    WriteExpected write;
    void *context;

    MemoryContext memory;
    MemoryContext delete_memory;
    StringInfoData doomed; /* the elements of an array of _ids */
    uint32 doomed_count;
    bloom_filter *missing; /* of the digests of _ids; NULL while there is none */
} Repair;

/* Passes on the documents that may be missing. */
typedef struct Refill
{
    DocumentSink sink;
    const Repair *repair;
    DocumentSink *inserts;
    StringInfoData batch;
} Refill;

static void
write_expected(Comparison *comparison, DocumentSink *sink)
{
    Repair *repair = (Repair *) comparison;

    repair->write(repair->context, sink);
}

static DocumentStream *
open_staged(Comparison *comparison)
{
    const Staging *staging = ((Repair *) comparison)->staging;

    return stream_documents(staging->connection, staging->name, 0);
}

static StringInfo
delete_command(const Repair *repair)
{
    StringInfo command = begin_command("delete", repair->staging->name);
    int deletes = open_field(command, "deletes", BSON_TYPE_ARRAY);
    int statement = open_field(command, "0", BSON_TYPE_DOCUMENT);
    int query = open_field(command, "q", BSON_TYPE_DOCUMENT);
    int id = open_field(command, "_id", BSON_TYPE_DOCUMENT);
    int list = open_field(command, "$in", BSON_TYPE_ARRAY);

    append_bytes(command, repair->doomed.data, repair->doomed.len);
    close_document(command, list);
    close_document(command, id);
    close_document(command, query);
    add_json_field(command, "limit", "0");
    close_document(command, statement);
    close_document(command, deletes);
    add_write_concern(command, repair->staging->connection, true);
    return command;
}

static void
delete_doomed(Repair *repair)
{
    const Staging *staging = repair->staging;
    MemoryContext caller = MemoryContextSwitchTo(repair->delete_memory);

    if (repair->doomed_count > 0 &&
        try_command(staging->connection, delete_command(repair), PACE_SLOW) == NULL)
        raise_failure(staging->connection, "delete from", staging->real_name);
    MemoryContextSwitchTo(caller);
    MemoryContextReset(repair->delete_memory);
    resetStringInfo(&repair->doomed);
    repair->doomed_count = 0;
}

/* The label is {_id: value}: its length, the type, the name, the value and a NUL. */
static void
doom(Repair *repair, const char *label)
{
    const int value = sizeof(int32) + 1 + sizeof("_id");

    append_index_key(&repair->doomed, label[sizeof(int32)], repair->doomed_count++);
    append_bytes(&repair->doomed, label + value, load_int32(label) - value - 1);
    if (repair->doomed.len >= DELETE_BYTES)
        delete_doomed(repair);
}

static void
note_missing(Repair *repair, Digest id)
{
    if (repair->missing == NULL)
    {
        MemoryContext caller = MemoryContextSwitchTo(repair->memory);

        repair->missing = bloom_create(repair->comparison.expected, FILTER_KILOBYTES, 0);
        MemoryContextSwitchTo(caller);
    }
    bloom_add_element(repair->missing, (uint8 *) &id, sizeof(id));
}

static void
note_difference(Comparison *comparison, const Difference *difference)
{
    Repair *repair = (Repair *) comparison;

    if (difference->is_twin)
        raise_duplicate_id(comparison->collection, difference->label);
    if (difference->kind != DIFFERENCE_MISSING)
        doom(repair, difference->label);
    if (difference->kind != DIFFERENCE_EXTRA)
        note_missing(repair, difference->id);
}

static void
insert_missing(DocumentSink *sink, const char *documents, size_t size, int count)
{
    Refill *refill = (Refill *) sink;
    const Repair *repair = refill->repair;
    int chosen = 0;

    resetStringInfo(&refill->batch);
    for (const char *next = documents; next < documents + size; next += load_int32(next))
    {
        DocumentDigest digest;

        (void) digest_document(repair->comparison.key, next, load_int32(next), &digest);
        if (bloom_lacks_element(repair->missing, (uint8 *) &digest.id, sizeof(digest.id)))
            continue;
        append_bytes(&refill->batch, next, load_int32(next));
        chosen++;
    }
    refill->inserts->write(refill->inserts, refill->batch.data, refill->batch.len, chosen);
}

static void
refill_staging(const Repair *repair)
{
    Refill refill = {.repair = repair,
                     .inserts = open_insert_sink(repair->staging, INSERT_MISSING)};

    refill.sink = *refill.inserts;
    refill.sink.write = insert_missing;
    initStringInfo(&refill.batch);
    repair->write(repair->context, &refill.sink);
}

void
repair_staging(Target *target, const Collection *collection, WriteExpected write, void *context)
{
    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "uschema repair", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(memory);
    Repair repair = {.comparison = {.collection = collection->element.name,
                                    .write_expected = write_expected,
                                    .open_stored = open_staged,
                                    .on_difference = note_difference},
                     .staging = staging_of(target, collection),
                     .write = write,
                     .context = context,
                     .memory = memory};

    repair.delete_memory = AllocSetContextCreate(memory, "uschema delete", ALLOCSET_DEFAULT_SIZES);
    initStringInfo(&repair.doomed);

    /* A restart must not take back anything that was compared, such as an earlier delete. */
    run_durably(target, NULL, NULL);
    compare_documents(&repair.comparison);
    delete_doomed(&repair);
    if (repair.missing != NULL)
        refill_staging(&repair);
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(memory);
}
