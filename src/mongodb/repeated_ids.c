/*
 * Most _ids are a key of their table, stored exactly, and need no look.  The others are sorted by
 * their bytes.  MongoDB would also take 1 and 1.0 for one _id, but a collection's are all of one
 * type, and a numeric is an _id only with a declared scale.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/tuplesort.h"
#include "utils/typcache.h"

#include "compat.h"
#include "model/lineage.h"
#include "mongodb/bson_append.h"
#include "mongodb/extended_json.h"
#include "mongodb/repeated_ids.h"
#include "mongodb/server/command.h"

#define BATCH_BYTES ((size_t) 256 * 1024)

struct IdSorter
{
    DocumentSink sink;
    Tuplesortstate *ids; /* each a bytea of the value, and then its BSON type */
    StringInfoData buffer;
    bool is_sorted;
    bytea *next; /* the first id that has not been counted; NULL at the end */
};

/* The encodings of East Asia have several codes for some of Unicode's characters. */
static bool
text_stays_distinct(void)
{
    return GetDatabaseEncoding() == PG_UTF8 || pg_database_encoding_max_length() == 1;
}

/* Whether unequal values give unequal _ids: by themselves, or `spelled` in the text of a key. */
static bool
stays_distinct(const DataType *type, bool spelled)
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
            return text_stays_distinct();
        case DATA_REAL:
        case DATA_DOUBLE:
        case DATA_DATE:
        case DATA_TIMESTAMP:
        case DATA_TIMESTAMPTZ:
        case DATA_INTERVAL:
            return spelled;
        default:
            return false;
    }
}

bool
may_repeat_ids(const Collection *collection)
{
    const Property *property = linitial(collection->properties);
    const UType *type = ((const UFeature *) feature_link(&property->element)->source)->owner;
    Recipe *id = identity_recipe(type);
    bool spelled = id->kind == RECIPE_KEY_TEXT;
    List *columns = NIL;

    if (id->kind == RECIPE_ROW_ID)
        return false;
    if (type->rows->kind != ROWS_SOURCE || type->rows->source->kind != ELEMENT_TABLE)
        return true;
    for_each_item (Recipe, part, spelled ? id->arguments : list_make1(id))
    {
        if (part->kind == RECIPE_SOURCE && stays_distinct(recipe_type(part), spelled))
            columns = lappend(columns, part->source);
    }
    for_each_item (TableKey, key, ((const Table *) type->rows->source)->keys)
    {
        if (is_subset(key->columns, columns) && are_not_null(key->columns))
            return false;
    }
    return true;
}

void
sort_id(IdSorter *sorter, const char *document)
{
    StringInfo buffer = &sorter->buffer;
    bson_iter_t id;

    CHECK_FOR_INTERRUPTS();
    if (!find_value(document, "_id", &id))
        return;

    /* The sort compares the first bytes fastest, so they should be those that differ. */
    int value = (int) (id.off + 1 + sizeof("_id"));

    buffer->len = VARHDRSZ;
    append_bytes(buffer, document + value, (int) id.next_off - value);
    append_byte(buffer, bson_iter_type(&id));
    SET_VARSIZE(buffer->data, buffer->len);
    tuplesort_putdatum(sorter->ids, PointerGetDatum(buffer->data), false);
}

static void
sort_batch(DocumentSink *sink, const char *documents, size_t size, int count)
{
    for (const char *next = documents; next < documents + size; next += load_int32(next))
        sort_id((IdSorter *) sink, next);
}

IdSorter *
begin_id_sort(void)
{
    IdSorter *sorter = palloc0(sizeof(IdSorter));

    sorter->sink = (DocumentSink){
        .write = sort_batch, .batch_bytes = BATCH_BYTES, .batch_documents = PG_INT32_MAX};
    sorter->ids =
        tuplesort_begin_datum(BYTEAOID, lookup_type_cache(BYTEAOID, TYPECACHE_LT_OPR)->lt_opr,
                              InvalidOid, false, work_mem, NULL, TUPLESORT_NONE);
    initStringInfo(&sorter->buffer);
    return sorter;
}

DocumentSink *
id_sink(IdSorter *sorter)
{
    return &sorter->sink;
}

static bytea *
take_id(IdSorter *sorter)
{
    Datum id;
    bool is_null;

    CHECK_FOR_INTERRUPTS();
    if (!tuplesort_getdatum(sorter->ids, true, true, &id, &is_null, NULL))
        return NULL;
    return (bytea *) DatumGetPointer(id);
}

static const char *
id_document(StringInfo buffer, const bytea *id)
{
    int size = (int) VARSIZE(id) - VARHDRSZ - 1;

    resetStringInfo(buffer);
    open_document(buffer);
    append_key(buffer, VARDATA(id)[size], "_id", (int) strlen("_id"));
    append_bytes(buffer, VARDATA(id), size);
    close_document(buffer, 0);
    return buffer->data;
}

const char *
next_repeated_id(IdSorter *sorter, int64 *count)
{
    const char *document = NULL;

    if (!sorter->is_sorted)
    {
        tuplesort_performsort(sorter->ids);
        sorter->is_sorted = true;
        sorter->next = take_id(sorter);
    }
    while (document == NULL && sorter->next != NULL)
    {
        bytea *id = sorter->next;

        *count = 1;
        while ((sorter->next = take_id(sorter)) != NULL && VARSIZE(sorter->next) == VARSIZE(id) &&
               memcmp(sorter->next, id, VARSIZE(id)) == 0)
        {
            pfree(sorter->next);
            ++*count;
        }
        if (*count > 1)
            document = id_document(&sorter->buffer, id);
        pfree(id);
    }
    return document;
}

void
end_id_sort(IdSorter *sorter)
{
    tuplesort_end(sorter->ids);
    pfree(sorter->buffer.data);
    pfree(sorter);
}

char *
id_text(const char *document)
{
    StringInfoData text;
    bson_iter_t id;

    initStringInfo(&text);
    if (find_value(document, "_id", &id))
        append_extended_json_value(&text, &id, JSON_RELAXED);
    return text.data;
}

void
raise_duplicate_id(const char *collection, const char *document)
{
    ereport(
        ERROR, errcode(ERRCODE_UNIQUE_VIOLATION),
        errmsg("two documents of collection \"%s\" have the _id %s", collection, id_text(document)),
        errhint(REPEATED_ID_HINT));
}
