/*
 * Compares the stored documents of a collection with the expected ones, in at most two passes.
 *
 * The two sides arrive in different orders, and are usually equal.  So the first pass only sums the
 * digests of each side's raw bytes, in buckets chosen by each document's identity.  The identity is
 * the digest of the _id, or of the content if _ids are ignored.
 *
 * If any buckets differ, a second pass digests the documents of just those buckets again, this time
 * field by field so that the order of fields does not matter.  It sorts a short record for each
 * document, spilling to disk if necessary, which brings together all records of one identity.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/tuplesort.h"
#include "utils/typcache.h"

#include "compat.h"
#include "mongodb/bson_append.h"
#include "mongodb/bson_lookup.h"
#include "mongodb/compare/compare.h"
#include "mongodb/document_writer.h"

#define BUCKETS 16384
#define BATCH_BYTES ((size_t) 256 * 1024)
#define LABEL_BYTES 128

/* The order matters: within an identity, stored documents sort before expected ones. */
typedef enum Side
{
    SIDE_STORED,
    SIDE_EXPECTED,
    SIDES
} Side;

/* A document in the second pass.  It is sorted as a bytea, followed by the document's label. */
typedef struct Record
{
    Digest identity;
    uint64 side;
    Digest content;
} Record;

typedef struct Pass
{
    DocumentSink sink;
    Comparison *comparison;
    Digest sums[SIDES][BUCKETS];
    int64 counts[SIDES];
    Tuplesortstate *records; /* NULL in the first pass */
    StringInfoData buffer;
} Pass;

/* The records of one identity, as far as they have been read. */
typedef struct Group
{
    Record first;
    int64 stored; /* those that no expected document has matched yet */
    int64 expected;
    StringInfoData label; /* of the first stored one */
} Group;

/* Appends the first fields, other than the _id, that fit in a label. */
static void
append_first_fields(StringInfo buffer, const char *document, const DocumentDigest *digest)
{
    int room = LABEL_BYTES;

    for (bson_iter_t field = iterate_document(document); bson_iter_next(&field);)
    {
        int size = (int) (field.next_off - field.off);

        if (document + field.off != digest->id_element && size <= room)
        {
            append_bytes(buffer, document + field.off, size);
            room -= size;
        }
    }
}

static void
sort_record(Pass *pass, const Record *record, const char *document, const DocumentDigest *digest)
{
    StringInfo buffer = &pass->buffer;
    int label;

    buffer->len = VARHDRSZ;
    append_bytes(buffer, record, sizeof(Record));
    label = open_document(buffer);
    if (digest->id_element == NULL ||
        (pass->comparison->ignores_ids && record->side == SIDE_EXPECTED))
        append_first_fields(buffer, document, digest);
    else
        append_bytes(buffer, digest->id_element, digest->id_size);
    close_document(buffer, label);
    SET_VARSIZE(buffer->data, buffer->len);
    tuplesort_putdatum(pass->records, PointerGetDatum(buffer->data), false);
}

static Digest
identity_digest(const Comparison *comparison, const DocumentDigest *digest)
{
    return comparison->ignores_ids ? digest->content : digest->id;
}

static void
examine_document(Pass *pass, Side side, const char *document, size_t size)
{
    const Comparison *comparison = pass->comparison;
    DocumentDigest digest;

    if (!digest_document(comparison->key, document, size, &digest))
        ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
                errmsg("collection \"%s\" holds a document that is not well-formed BSON",
                       comparison->task->root->target->name));
    sort_record(pass, &(Record){identity_digest(comparison, &digest), side, digest.content},
                document, &digest);
}

static void
take_document(Pass *pass, Side side, const char *document, size_t size)
{
    const Comparison *comparison = pass->comparison;
    DocumentDigest digest = digest_bytes(comparison->key, document, size);
    Digest identity = identity_digest(comparison, &digest);
    uint32 bucket = identity.low % BUCKETS;

    if (pass->records == NULL)
    {
        add_digest(&pass->sums[side][bucket],
                   digest_pair(comparison->key, identity, digest.content));
        pass->counts[side]++;
    }
    else if (!same_digest(pass->sums[SIDE_STORED][bucket], pass->sums[SIDE_EXPECTED][bucket]))
        examine_document(pass, side, document, size);
}

static void
take_expected(DocumentSink *sink, const char *documents, size_t size, int count)
{
    for (const char *next = documents; next < documents + size; next += load_int32(next))
        take_document((Pass *) sink, SIDE_EXPECTED, next, load_int32(next));
}

static void
begin_records(Pass *pass)
{
    Oid less = lookup_type_cache(BYTEAOID, TYPECACHE_LT_OPR)->lt_opr;

    pass->records =
        tuplesort_begin_datum(BYTEAOID, less, InvalidOid, false, work_mem, NULL, TUPLESORT_NONE);
}

static void
forget_stored(Pass *pass)
{
    if (pass->records != NULL)
    {
        tuplesort_end(pass->records);
        begin_records(pass);
        return;
    }
    memset(pass->sums[SIDE_STORED], 0, sizeof(pass->sums[SIDE_STORED]));
    pass->counts[SIDE_STORED] = 0;
}

/*
 * Each pass reads the stored side first.  That way an unreachable target fails at once, and a
 * restart of the stream discards no work on the expected side.
 */
static void
read_stored(Pass *pass)
{
    DocumentDatabase *database = pass->comparison->database;
    DocumentStream *stored = database->open(database, pass->comparison->stored_name, 0);
    MemoryContext scratch =
        AllocSetContextCreate(CurrentMemoryContext, "uschema document", ALLOCSET_DEFAULT_SIZES);
    const char *document;
    size_t size;

    stored->may_restart = true;
    do
    {
        MemoryContext caller = MemoryContextSwitchTo(scratch);

        document = stored->next(stored, &size);
        MemoryContextSwitchTo(caller);
        if (stored->has_restarted)
            forget_stored(pass);
        stored->has_restarted = false;
        if (document != NULL)
            take_document(pass, SIDE_STORED, document, size);
        MemoryContextReset(scratch);
        CHECK_FOR_INTERRUPTS();
    } while (document != NULL);
    stored->close(stored);
}

static void
read_expected(Comparison *comparison, DocumentSink *sink)
{
    MemoryContext kept = comparison->changes_context;
    MemoryContext caller = MemoryContextSwitchTo(kept != NULL ? kept : CurrentMemoryContext);
    Writer *writer = document_writer(comparison->plan, sink);

    comparison->tally = run_task(comparison->task, comparison->reader, writer);
    comparison->changes = kept != NULL ? document_writer_changes(writer) : NIL;
    MemoryContextSwitchTo(caller);
}

void
read_expected_again(const Comparison *comparison, DocumentSink *sink)
{
    Task task = silent_task(comparison->task->root);

    (void) run_task(&task, comparison->reader, document_writer(comparison->plan, sink));
}

static void
report(Comparison *comparison, DifferenceKind kind, const Group *group, const char *label)
{
    Difference difference = {.kind = kind,
                             .id = group->first.identity,
                             .is_duplicate = !comparison->ignores_ids && group->expected > 1,
                             .label = label};

    comparison->differences[kind]++;
    comparison->on_difference(comparison, &difference);
}

static void
end_group(Comparison *comparison, Group *group)
{
    for (; group->stored > 0; group->stored--)
        report(comparison, DIFFERENCE_EXTRA, group, group->label.data);
    group->expected = 0;
}

static void
add_to_group(Comparison *comparison, Group *group, const Record *record, const char *label)
{
    if (!same_digest(record->identity, group->first.identity))
        end_group(comparison, group);
    if (group->stored == 0 && group->expected == 0)
    {
        group->first = *record;
        resetStringInfo(&group->label);
        append_bytes(&group->label, label, load_int32(label));
    }
    if (record->side == SIDE_STORED)
    {
        group->stored++;
        return;
    }

    group->expected++;
    if (group->stored == 0)
        report(comparison, DIFFERENCE_MISSING, group, label);
    else
    {
        group->stored--;
        if (!same_digest(record->content, group->first.content))
            report(comparison, DIFFERENCE_CHANGED, group, label);
    }
}

static void
report_differences(Pass *pass)
{
    Group group = {0};
    Datum datum;
    bool is_null;

    initStringInfo(&group.label);
    while (tuplesort_getdatum(pass->records, true, true, &datum, &is_null, NULL))
    {
        char *bytes = DatumGetPointer(datum);
        Record record;

        CHECK_FOR_INTERRUPTS();
        memcpy(&record, bytes + VARHDRSZ, sizeof(Record));
        add_to_group(pass->comparison, &group, &record, bytes + VARHDRSZ + sizeof(Record));
        pfree(bytes);
    }
    end_group(pass->comparison, &group);
}

void
compare_documents(Comparison *comparison)
{
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "uschema comparison", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(context);
    Pass *pass = palloc0(sizeof(Pass));

    pass->sink = (DocumentSink){
        .write = take_expected, .batch_bytes = BATCH_BYTES, .batch_documents = PG_INT32_MAX};
    pass->comparison = comparison;
    comparison->key = new_digest_key();
    read_stored(pass);
    read_expected(comparison, &pass->sink);
    comparison->expected = pass->counts[SIDE_EXPECTED];
    comparison->found = pass->counts[SIDE_STORED];

    if (memcmp(pass->sums[SIDE_STORED], pass->sums[SIDE_EXPECTED], sizeof(pass->sums[0])) != 0)
    {
        initStringInfo(&pass->buffer);
        begin_records(pass);
        read_stored(pass);
        read_expected_again(comparison, &pass->sink);
        tuplesort_performsort(pass->records);
        report_differences(pass);
        tuplesort_end(pass->records);
    }
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(context);
}
