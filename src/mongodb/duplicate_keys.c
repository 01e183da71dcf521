/*
 * Finds duplicate keys by sorting their BSON bytes with a tuplesort.  Most keys are keys of the
 * source and are stored exactly, so they cannot repeat and are not sorted.
 *
 * Comparing bytes is enough.  MongoDB also treats 1 and 1.0 as one key, but so does PostgreSQL; all
 * values of a field have one type; and a numeric is an _id only if it has a declared scale.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/tuplesort.h"
#include "utils/typcache.h"

#include "compat.h"
#include "datum/utf8.h"
#include "model/lineage.h"
#include "mongodb/bson_append.h"
#include "mongodb/duplicate_keys.h"
#include "mongodb/extended_json.h"
#include "mongodb/server/command.h"

#define BATCH_BYTES ((size_t) 256 * 1024)

typedef struct Key
{
    const CollectionIndex *index; /* NULL for the _id */
    List *paths;                  /* char *, in UTF-8 */
} Key;

/*
 * An entry of the sort is a bytea: the bytes of the values, a document with the same values, and
 * then this trailer.  The sort is fastest when entries differ in their first bytes, so the values
 * come first.
 */
typedef struct Trailer
{
    int32 document; /* its offset in the bytea */
    int32 key;      /* its place in `keys` */
} Trailer;

struct KeySorter
{
    DocumentSink sink;
    List *keys;
    Tuplesortstate *entries;
    StringInfoData entry;
    StringInfoData values;
    bool is_sorted;
    bytea *next; /* the first entry that has not been counted; NULL at the end */
};

/*
 * Whether different values of the type can become equal in UTF-8.  The East Asian encodings have
 * several codes for some Unicode characters.
 */
static bool
may_merge_in_utf8(const DataType *type)
{
    return (is_character_type(type) || type->kind == DATA_ENUM) &&
           GetDatabaseEncoding() != PG_UTF8 && pg_database_encoding_max_length() > 1;
}

/*
 * Whether different values give different _ids: as themselves, or `as_text` in the text of a key.
 */
static bool
stays_distinct(const DataType *type, bool as_text)
{
    switch (type->kind)
    {
        case DATA_BOOLEAN:
        case DATA_SMALLINT:
        case DATA_INTEGER:
        case DATA_BIGINT:
        case DATA_OID:
        case DATA_NUMERIC:
        case DATA_UUID:
        case DATA_BINARY:
            return true;
        case DATA_TEXT:
        case DATA_CHAR:
        case DATA_ENUM:
            return !may_merge_in_utf8(type);
        case DATA_REAL:
        case DATA_DOUBLE:
        case DATA_DATE:
        case DATA_TIMESTAMP:
        case DATA_TIMESTAMPTZ:
        case DATA_INTERVAL:
            return as_text;
        default:
            return false;
    }
}

static bool
may_repeat_ids(const Collection *collection)
{
    const Property *property = linitial(collection->properties);
    const UType *type = downcast(UFeature, feature_trace(&property->element)->source)->owner;
    Recipe *id = identity_recipe(type);
    bool as_text = id->kind == RECIPE_KEY_TEXT;
    List *columns = NIL;

    if (id->kind == RECIPE_ROW_ID)
        return false;
    for_each_item (Recipe, part, as_text ? id->arguments : list_make1(id))
    {
        if (part->kind == RECIPE_SOURCE && stays_distinct(recipe_type(part), as_text))
            columns = lappend(columns, part->source);
    }
    for_each_item (Element, key, container_facts(rows_container(type->rows)).keys)
    {
        if (is_subset(key_facts(key).fields, columns) && are_not_null(key_facts(key).fields))
            return false;
    }
    return true;
}

/*
 * Whether different values of a unique index can be equal once stored.  The mapping has already
 * turned most such keys into plain indexes.  The remaining cases are infinite dates, which are
 * stored as the first and the last day, and text that is converted to UTF-8.
 */
static bool
may_repeat_values(const CollectionIndex *index, const PlanOptions *options)
{
    for_each_item (Property, property, index->properties)
    {
        DataKind kind = property->type->kind;

        if (kind == DATA_DATE ||
            ((kind == DATA_TIMESTAMP || kind == DATA_TIMESTAMPTZ) && !options->string_timestamps) ||
            may_merge_in_utf8(property->type))
            return true;
    }
    return false;
}

static Key *
new_key(const CollectionIndex *index, const List *properties)
{
    Key *key = palloc0(sizeof(Key));

    key->index = index;
    for_each_item (Property, property, properties)
        key->paths = lappend(key->paths, (char *) name_to_utf8(field_path(&property->element)));
    return key;
}

static void
sort_key(KeySorter *sorter, int number, const char *document)
{
    const Key *key = list_nth(sorter->keys, number);
    StringInfo entry = &sorter->entry;
    StringInfo values = &sorter->values;

    entry->len = VARHDRSZ;
    resetStringInfo(values);
    open_document(values);
    for_each_item (char, path, key->paths)
    {
        bson_iter_t field;
        bool is_null = !find_value(document, path, &field) || BSON_ITER_HOLDS_NULL(&field);

        if (is_null && (key->index == NULL || key->index->partial))
            return;
        append_key(values, is_null ? BSON_TYPE_NULL : bson_iter_type(&field), path,
                   (int) strlen(path));
        if (is_null)
            continue;

        const char *name = bson_iter_key(&field);
        const char *bytes = name + strlen(name) + 1;
        int size = (int) ((const char *) field.raw + field.next_off - bytes);

        append_bytes(values, bytes, size);
        append_bytes(entry, bytes, size);
    }
    close_document(values, 0);

    Trailer trailer = {.document = entry->len, .key = number};

    append_bytes(entry, values->data, values->len);
    append_bytes(entry, &trailer, sizeof(trailer));
    SET_VARSIZE(entry->data, entry->len);
    tuplesort_putdatum(sorter->entries, PointerGetDatum(entry->data), false);
}

void
sort_keys(KeySorter *sorter, const char *document)
{
    Assert(!sorter->is_sorted);
    CHECK_FOR_INTERRUPTS();
    for (int i = 0; i < list_length(sorter->keys); i++)
        sort_key(sorter, i, document);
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
        keys = list_make1(new_key(NULL, list_make1(linitial(collection->properties))));
    for_each_item (CollectionIndex, index, with_indexes ? collection->indexes : NIL)
    {
        /* An index on the same key as the _id has the same duplicates, so it is skipped. */
        bool repeats_id = keys != NIL && ((Key *) linitial(keys))->index == NULL &&
                          list_length(index->properties) == 1 &&
                          traced_from(&index->element, ELEMENT_KEY) ==
                              traced_from(linitial(collection->properties), ELEMENT_KEY);

        if (index->unique && !repeats_id && may_repeat_values(index, &plan->options))
            keys = lappend(keys, new_key(index, index->properties));
    }
    if (keys == NIL)
        return NULL;

    KeySorter *sorter = palloc0(sizeof(KeySorter));

    sorter->sink = (DocumentSink){
        .write = sort_batch, .batch_bytes = BATCH_BYTES, .batch_documents = PG_INT32_MAX};
    sorter->keys = keys;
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
describe_entry(KeySorter *sorter, const bytea *entry, Duplicate *duplicate)
{
    const char *bytes = (const char *) entry;
    Trailer trailer;

    memcpy(&trailer, bytes + VARSIZE(entry) - sizeof(trailer), sizeof(trailer));

    const Key *key = list_nth(sorter->keys, trailer.key);

    resetStringInfo(&sorter->values);
    append_values(&sorter->values, bytes + trailer.document, list_length(key->paths));
    duplicate->index = key->index;
    duplicate->value = sorter->values.data;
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
        while ((sorter->next = take_entry(sorter)) != NULL &&
               VARSIZE(sorter->next) == VARSIZE(entry) &&
               memcmp(sorter->next, entry, VARSIZE(entry)) == 0)
        {
            pfree(sorter->next);
            duplicate->documents++;
        }
        if (duplicate->documents > 1)
            describe_entry(sorter, entry, duplicate);
        pfree(entry);
    }
    return duplicate->documents > 1;
}

void
end_key_sort(KeySorter *sorter)
{
    tuplesort_end(sorter->entries);
    pfree(sorter->entry.data);
    pfree(sorter->values.data);
    pfree(sorter);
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
            errhint(DUPLICATE_KEY_HINT));
}

void
raise_duplicate_id(const char *collection, const char *document)
{
    StringInfo text = makeStringInfo();

    append_values(text, document, 1);
    raise_duplicate(collection, &(Duplicate){.value = text->data});
}
