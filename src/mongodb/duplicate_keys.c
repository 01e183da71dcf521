/*
 * Finds duplicate keys by sorting their index entries with a tuplesort.  Keys that cannot repeat
 * are not sorted.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/tuplesort.h"
#include "utils/typcache.h"

#include "compat.h"
#include "model/text.h"
#include "mongodb/bson_append.h"
#include "mongodb/duplicate_keys.h"
#include "mongodb/extended_json.h"
#include "mongodb/index_entries.h"
#include "mongodb/mapping/index_limits.h"
#include "mongodb/repeatable_keys.h"
#include "mongodb/server/command.h"
#include "mongodb/spherical_shapes.h"

#define BATCH_BYTES ((size_t) 256 * 1024)

typedef struct Key
{
    const CollectionIndex *index; /* NULL for the _id */
    IndexProbe *probe;
    int fields;
    Misfit *misfit; /* if the index is dispensable */
} Key;

/*
 * An entry of the sort is a bytea: one byte for the key's place in `keys`, the identity of the
 * index entry, a document with its values, and last the offset of that document.
 */
#define DOCUMENT_OFFSET(entry) load_int32((const char *) (entry) + VARSIZE(entry) - sizeof(int32))

struct KeySorter
{
    DocumentSink sink;
    List *keys;
    Tuplesortstate *entries;
    StringInfoData entry;
    StringInfoData values;
    MemoryContext memory;
    MemoryContext scratch; /* for one document */
    bool is_sorted;
    bytea *next; /* the first entry that has not been counted; NULL at the end */
};

static Key *
new_key(const MigrationPlan *plan, const Collection *collection, const CollectionIndex *index)
{
    CollectionIndex id = {.properties = list_make1(linitial(collection->properties))};
    Key *key = palloc0(sizeof(Key));

    key->index = index;
    key->probe = new_index_probe(index != NULL ? index : &id, &plan->options);
    key->fields = index != NULL ? list_length(index->properties) : 1;
    if (index != NULL && is_dispensable_index(index))
    {
        key->misfit = palloc0(sizeof(Misfit));
        key->misfit->index = index;
    }
    return key;
}

/* Appends the values of the document's first `count` fields, as Extended JSON. */
static void
append_values(StringInfo text, const char *document, int count)
{
    bson_iter_t field;

    if (!bson_iter_init_from_data(&field, (const uint8 *) document, load_int32(document)))
        return;
    for (int i = 0; i < count && bson_iter_next(&field); i++)
    {
        appendStringInfoString(text, i > 0 ? ", " : "");
        append_extended_json_value(text, &field, JSON_RELAXED);
    }
}

static void
sort_entry(KeySorter *sorter, int number, const IndexEntry *found)
{
    const Key *key = list_nth(sorter->keys, number);
    StringInfo entry = &sorter->entry;

    entry->len = VARHDRSZ;
    appendStringInfoChar(entry, (char) number);
    append_bytes(entry, found->identity.data, found->identity.len);

    int document = open_document(entry);

    for (int i = 0; i < key->fields; i++)
    {
        const BsonValue *value = &found->values[i];

        append_index_key(entry, value->type == BSON_TYPE_EOD ? BSON_TYPE_NULL : value->type, i);
        if (value->type != BSON_TYPE_EOD)
            append_bytes(entry, value->bytes, value->size);
    }
    close_document(entry, document);
    append_int32(entry, document);
    SET_VARSIZE(entry->data, entry->len);
    tuplesort_putdatum(sorter->entries, PointerGetDatum(entry->data), false);
}

static void
test_shapes(KeySorter *sorter, const Key *key, const char *document)
{
    for (int i = 0; i < key->fields; i++)
    {
        const Property *property = list_nth(key->index->properties, i);

        for_each_item (BsonValue, shape,
                       is_geojson_type(property->type) ? indexed_values(key->probe, i, document)
                                                       : NIL)
        {
            const char *reason = why_shape_is_refused(shape);

            if (reason == NULL || key->misfit->count++ > 0)
                continue;

            StringInfo id = makeStringInfo();

            append_values(id, document, 1);
            key->misfit->example = MemoryContextStrdup(
                sorter->memory,
                psprintf("MongoDB cannot index the shape in the document with the _id %s: %s",
                         id->data, reason));
        }
    }
}

void
sort_keys(KeySorter *sorter, const char *document)
{
    Assert(!sorter->is_sorted);
    CHECK_FOR_INTERRUPTS();

    MemoryContext caller = MemoryContextSwitchTo(sorter->scratch);

    for (int i = 0; i < list_length(sorter->keys); i++)
    {
        const Key *key = list_nth(sorter->keys, i);

        if (key->index != NULL && key->index->options.spatial)
            test_shapes(sorter, key, document);
        else
        {
            for_each_item (IndexEntry, entry, index_entries(key->probe, document))
                sort_entry(sorter, i, entry);
        }
    }
    MemoryContextSwitchTo(caller);
    MemoryContextReset(sorter->scratch);
}

static void
sort_batch(DocumentSink *sink, const char *documents, size_t size, int count)
{
    for (const char *next = documents; next < documents + size; next += load_int32(next))
        sort_keys((KeySorter *) sink, next);
}

KeySorter *
begin_key_sort(const MigrationPlan *plan, const Collection *collection, bool with_indexes)
{
    List *keys = NIL;

    if (may_repeat_ids(collection))
        keys = list_make1(new_key(plan, collection, NULL));
    for_each_item (CollectionIndex, index, with_indexes ? collection->indexes : NIL)
    {
        /* An index on the same key as the _id has the same duplicates, so it is skipped. */
        bool repeats_id = keys != NIL && ((Key *) linitial(keys))->index == NULL &&
                          list_length(index->properties) == 1 &&
                          traced_from(&index->element, ELEMENT_KEY) ==
                              traced_from(linitial(collection->properties), ELEMENT_KEY);

        if (index->options.spatial ||
            (index->unique && !repeats_id && may_repeat_values(index, &plan->options)))
            keys = lappend(keys, new_key(plan, collection, index));
    }
    if (keys == NIL)
        return NULL;

    KeySorter *sorter = palloc0(sizeof(KeySorter));

    sorter->sink = (DocumentSink){
        .write = sort_batch, .batch_bytes = BATCH_BYTES, .batch_documents = PG_INT32_MAX};
    sorter->keys = keys;
    sorter->memory = CurrentMemoryContext;
    sorter->scratch = AllocSetContextCreate(sorter->memory, "uschema keys", ALLOCSET_DEFAULT_SIZES);
    sorter->entries =
        tuplesort_begin_datum(BYTEAOID, lookup_type_cache(BYTEAOID, TYPECACHE_LT_OPR)->lt_opr,
                              InvalidOid, false, work_mem, NULL, TUPLESORT_NONE);
    initStringInfo(&sorter->entry);
    initStringInfo(&sorter->values);
    return sorter;
}

DocumentSink *
key_sink(KeySorter *sorter)
{
    return &sorter->sink;
}

static bytea *
take_entry(KeySorter *sorter)
{
    Datum entry;
    bool is_null;

    CHECK_FOR_INTERRUPTS();
    if (!tuplesort_getdatum(sorter->entries, true, true, &entry, &is_null, NULL))
        return NULL;
    return (bytea *) DatumGetPointer(entry);
}

static bool
is_same_entry(const bytea *first, const bytea *second)
{
    int end = DOCUMENT_OFFSET(first);

    return DOCUMENT_OFFSET(second) == end &&
           memcmp(VARDATA(first), VARDATA(second), end - VARHDRSZ) == 0;
}

static bool
has_null_field(const char *document)
{
    BsonValue values = document_value(document);

    for_each_element (value, &values)
    {
        if (value.type == BSON_TYPE_NULL)
            return true;
    }
    return false;
}

/* Returns false if the duplicate only counts against a dispensable index. */
static bool
describe_entry(KeySorter *sorter, const bytea *entry, Duplicate *duplicate)
{
    const Key *key = list_nth(sorter->keys, (uint8) *VARDATA(entry));

    resetStringInfo(&sorter->values);
    append_values(&sorter->values, (const char *) entry + DOCUMENT_OFFSET(entry), key->fields);
    duplicate->index = key->index;
    duplicate->has_null =
        key->index != NULL && has_null_field((const char *) entry + DOCUMENT_OFFSET(entry));
    duplicate->value = sorter->values.data;
    if (key->misfit != NULL && key->misfit->count++ == 0)
        key->misfit->example =
            psprintf("%s have values that MongoDB calls equal to %s",
                     counted(duplicate->documents, "document"), duplicate->value);
    return key->misfit == NULL;
}

bool
next_duplicate(KeySorter *sorter, Duplicate *duplicate)
{
    if (!sorter->is_sorted)
    {
        tuplesort_performsort(sorter->entries);
        sorter->is_sorted = true;
        sorter->next = take_entry(sorter);
    }
    duplicate->documents = 0;
    while (duplicate->documents < 2 && sorter->next != NULL)
    {
        bytea *entry = sorter->next;

        duplicate->documents = 1;
        while ((sorter->next = take_entry(sorter)) != NULL && is_same_entry(sorter->next, entry))
        {
            pfree(sorter->next);
            duplicate->documents++;
        }
        if (duplicate->documents > 1 && !describe_entry(sorter, entry, duplicate))
            duplicate->documents = 0;
        pfree(entry);
    }
    return duplicate->documents > 1;
}

List *
misfits(const KeySorter *sorter)
{
    List *found = NIL;

    Assert(sorter->is_sorted && sorter->next == NULL);
    for_each_item (Key, key, sorter->keys)
    {
        if (key->misfit != NULL && key->misfit->count > 0)
            found = lappend(found, key->misfit);
    }
    return found;
}

void
end_key_sort(KeySorter *sorter)
{
    tuplesort_end(sorter->entries);
    MemoryContextDelete(sorter->scratch);
    pfree(sorter->entry.data);
    pfree(sorter->values.data);
    pfree(sorter);
}

/* A filter selects whole documents, so it cannot leave out the null items of an array. */
const char *
duplicate_hint(const Duplicate *duplicate)
{
    for_each_item (Property, property, duplicate->has_null ? duplicate->index->properties : NIL)
    {
        if (innermost_array(property) != NULL)
            return "In an array that also has other values, MongoDB indexes a null like any value, "
                   "so only one document can have it. Remove the null items, with COMPUTE and "
                   "array_remove or with FILTER, or add the index without UNIQUE.";
    }
    return DUPLICATE_KEY_HINT;
}

void
raise_duplicate(const char *collection, const Duplicate *duplicate)
{
    ereport(ERROR, errcode(ERRCODE_UNIQUE_VIOLATION),
            duplicate->index == NULL
                ? errmsg("two documents of collection \"%s\" have the _id %s", collection,
                         duplicate->value)
                : errmsg("two documents of collection \"%s\" have %s in the unique index \"%s\"",
                         collection, duplicate->value, duplicate->index->element.name),
            errhint("%s", duplicate_hint(duplicate)));
}

void
raise_duplicate_id(const char *collection, const char *document)
{
    StringInfo text = makeStringInfo();

    append_values(text, document, 1);
    raise_duplicate(collection, &(Duplicate){.value = text->data});
}

const char *
misfit_hint(const CollectionIndex *index)
{
    return index->options.spatial
               ? "Correct such shapes, as ST_MakeValid does, and migrate again."
               : "Change such rows and migrate again, or have the application keep the values "
                 "unique.";
}

void
warn_of_misfit(const CollectionIndex *index, const char *cause)
{
    const char *collection = index->collection->element.name;

    ereport(WARNING, errcode(ERRCODE_WARNING),
            index->options.spatial
                ? errmsg("2dsphere index \"%s\" of collection \"%s\" is left out: MongoDB cannot "
                         "index one of its shapes",
                         index->element.name, collection)
                : errmsg("unique index \"%s\" of collection \"%s\" becomes a plain index: some "
                         "of its values are equal in MongoDB",
                         index->element.name, collection),
            errdetail("%s.", cause), errhint("uschema_check finds them. %s", misfit_hint(index)));
}
