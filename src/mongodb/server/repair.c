/*
 * Repairs a staging collection, so that it holds exactly the documents that the source produces.
 * This is needed when a job resumes, and when the server has lost acknowledged writes.
 *
 * We compare the collection with the source, delete the documents that are extra or changed, and
 * then insert those that are missing.  That reads the source up to three times, of which only the
 * first is reported to the job.
 *
 * The deletes are made durable before anything is inserted.  From then on the collection holds only
 * correct documents, even if the server loses writes, so the right count proves that it is
 * complete.  To bound memory, the missing _ids are kept in a Bloom filter.  A false positive is
 * harmless: that document is already stored, and its duplicate key error is ignored.
 */
#include "postgres.h"

#include "lib/bloomfilter.h"
#include "utils/memutils.h"

#include "mongodb/compare/compare.h"
#include "mongodb/duplicate_keys.h"
#include "mongodb/server/command.h"
#include "mongodb/server/cursor.h"
#include "mongodb/server/repair.h"
#include "mongodb/server/staging.h"

#define DELETE_BYTES (256 * 1024)
#define FILTER_KILOBYTES (32 * 1024)

/* A repair has to be repeated only if the server loses acknowledged writes again. */
#define MAX_REPAIRS 3

typedef struct Repair
{
    Comparison comparison;
    const Staging *staging;

    MemoryContext memory;
    MemoryContext delete_memory;
    StringInfoData delete_queue; /* the elements of a BSON array of _ids */
    uint32 queued_count;
    bloom_filter *missing; /* digests of the missing _ids; NULL if there are none */
} Repair;

/* A sink that forwards to `inserts` only the documents that may be missing. */
typedef struct Refill
{
    DocumentSink sink;
    const Repair *repair;
    DocumentSink *inserts;
    StringInfoData batch;
} Refill;

static StringInfo
delete_command(const Repair *repair)
{
    StringInfo command = begin_command("delete", repair->staging->name);
    int deletes = open_field(command, "deletes", BSON_TYPE_ARRAY);
    int statement = open_field(command, "0", BSON_TYPE_DOCUMENT);
    int query = open_field(command, "q", BSON_TYPE_DOCUMENT);
    int id = open_field(command, "_id", BSON_TYPE_DOCUMENT);
    int list = open_field(command, "$in", BSON_TYPE_ARRAY);

    append_bytes(command, repair->delete_queue.data, repair->delete_queue.len);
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
flush_delete_queue(Repair *repair)
{
    const Staging *staging = repair->staging;
    MemoryContext caller = MemoryContextSwitchTo(repair->delete_memory);

    if (repair->queued_count > 0)
        run_command(staging->connection, delete_command(repair), PACE_SLOW, "delete from",
                    staging->final_name);
    MemoryContextSwitchTo(caller);
    MemoryContextReset(repair->delete_memory);
    resetStringInfo(&repair->delete_queue);
    repair->queued_count = 0;
}

/* The label is {_id: value}, laid out as length, type, name, value and a final NUL. */
static void
queue_for_deletion(Repair *repair, const char *label)
{
    const int value = sizeof(int32) + 1 + sizeof("_id");

    append_index_key(&repair->delete_queue, label[sizeof(int32)], repair->queued_count++);
    append_bytes(&repair->delete_queue, label + value, load_int32(label) - value - 1);
    if (repair->delete_queue.len >= DELETE_BYTES)
        flush_delete_queue(repair);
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

    if (difference->is_duplicate)
        raise_duplicate_id(repair->staging->final_name, difference->label);
    if (difference->kind != DIFFERENCE_MISSING)
        queue_for_deletion(repair, difference->label);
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

    drop_dispensable_indexes(repair->staging);
    refill.sink = *refill.inserts;
    refill.sink.write = insert_missing;
    initStringInfo(&refill.batch);
    read_expected_again(&repair->comparison, &refill.sink);
}

Tally
repair_collection(Target *target, const Task *task, Reader *reader, List **changes)
{
    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "uschema repair", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(memory);
    const Staging *staging = staging_of(target, downcast(Collection, task->root->target));
    Repair repair = {.comparison = {.plan = target->plan,
                                    .task = task,
                                    .reader = reader,
                                    .database = connected_database(staging->connection),
                                    .stored_name = staging->name,
                                    .changes_context = caller,
                                    .on_difference = note_difference},
                     .staging = staging,
                     .memory = memory};

    repair.delete_memory = AllocSetContextCreate(memory, "uschema delete", ALLOCSET_DEFAULT_SIZES);
    initStringInfo(&repair.delete_queue);

    /* Make the collection durable first, so that a restart cannot undo what we have compared. */
    run_durably(target, NULL, NULL);
    compare_documents(&repair.comparison);
    flush_delete_queue(&repair);
    if (repair.missing != NULL)
        refill_staging(&repair);
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(memory);
    *changes = repair.comparison.changes;
    return repair.comparison.tally;
}

void
finish_collection(Target *target, const TraceRow *root, Reader *reader, int64 documents)
{
    const Collection *collection = downcast(Collection, root->target);
    const Staging *staging = staging_of(target, collection);
    Task task = silent_task(root);
    List *changes;

    for (int repairs = 0;; repairs++)
    {
        complete_staging(staging);
        if (holds_exactly(staging, documents))
            return;
        if (repairs == MAX_REPAIRS)
            ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
                    errmsg("collection \"%s\" in MongoDB at %s does not hold the " INT64_FORMAT
                           " documents that were sent",
                           collection->element.name, target->endpoint->display, documents),
                    errdetail("Its missing documents were sent %d more times.", MAX_REPAIRS),
                    errhint("Check that nothing else writes to the collections named "
                            "uschema_staging.*, and continue with resume => true."));
        repair_collection(target, &task, reader, &changes);
    }
}
