/*
 * Evaluates an index's filter, and walks the paths of its fields through sub-documents and arrays.
 * It reads the very filter that a server would get, so it needs only the operators of
 * index_filter.c.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/numeric.h"

#include "datum/utf8.h"
#include "mongodb/collation_key.h"
#include "mongodb/extended_json.h"
#include "mongodb/index_entries.h"
#include "mongodb/render/collection_json.h"

struct IndexProbe
{
    List *paths; /* char *, in UTF-8 */
    BsonValue filter;
    Collator *collator;
};

/* A walk along a path.  `rest` is NULL at its end. */
typedef struct Walk
{
    BsonValue value;
    const char *rest;
} Walk;

IndexProbe *
new_index_probe(const CollectionIndex *index, const PlanOptions *options)
{
    IndexProbe *probe = palloc0(sizeof(IndexProbe));
    const Json *filter = index_filter(index, options);
    const char *json = filter == NULL ? "{}" : name_to_utf8(json_text(filter, EXTENDED_JSON));
    StringInfo bytes = makeStringInfo();
    const char *problem = parse_extended_json(bytes, json, (int) strlen(json));

    if (problem != NULL)
        elog(ERROR, "the filter of index \"%s\" cannot be read: %s", index->element.name, problem);
    probe->filter = document_value(bytes->data);
    for_each_item (Element, property, index->properties)
        probe->paths = lappend(probe->paths, (char *) name_to_utf8(field_path(property)));
    if (index->options.collation != NULL)
        probe->collator = open_collator(index->options.collation);
    return probe;
}

/* Goes on until the end of the path, or an array. */
static void
advance(Walk *walk)
{
    while (walk->rest != NULL && walk->value.type != BSON_TYPE_ARRAY)
    {
        const char *dot = strchr(walk->rest, '.');

        walk->value = find_field(&walk->value,
                                 dot == NULL ? walk->rest : pnstrdup(walk->rest, dot - walk->rest));
        walk->rest = dot == NULL ? NULL : dot + 1;
    }
}

static List *
values_on(Walk walk)
{
    List *values = NIL;

    check_stack_depth();
    advance(&walk);
    if (walk.value.type != BSON_TYPE_ARRAY)
        return list_make1(memcpy(palloc(sizeof(BsonValue)), &walk.value, sizeof(BsonValue)));
    for_each_element (item, &walk.value)
        values = list_concat(values, values_on((Walk){item, walk.rest}));
    return values;
}

List *
indexed_values(const IndexProbe *probe, int field, const char *document)
{
    return values_on((Walk){document_value(document), list_nth(probe->paths, field)});
}

static bool
is_number(const BsonValue *value)
{
    return is_integer_value(value) || value->type == BSON_TYPE_DOUBLE ||
           value->type == BSON_TYPE_DECIMAL128;
}

static Numeric
numeric_of(const BsonValue *value)
{
    char text[BSON_DECIMAL128_STRING];
    bson_decimal128_t decimal;

    if (is_integer_value(value))
        return int64_to_numeric(integer_of(value));
    if (value->type == BSON_TYPE_DOUBLE)
        snprintf(text, sizeof(text), "%.17g", load_double(value->bytes));
    else
    {
        decimal.low = (uint64) load_int64(value->bytes);
        decimal.high = (uint64) load_int64(value->bytes + sizeof(int64));
        bson_decimal128_to_string(&decimal, text);
    }
    return DatumGetNumeric(DirectFunctionCall3(numeric_in, CStringGetDatum(text),
                                               ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1)));
}

static void
append_identity(StringInfo identity, const IndexProbe *probe, const BsonValue *value)
{
    bool is_null = value->type == BSON_TYPE_EOD || value->type == BSON_TYPE_NULL;

    appendStringInfoChar(identity, (char) (is_null ? BSON_TYPE_NULL : value->type));
    if (is_null)
        return;
    if (value->type == BSON_TYPE_UTF8 && probe->collator != NULL)
        append_collation_key(identity, probe->collator, string_of(value));
    else if (value->type == BSON_TYPE_UTF8)
        appendBinaryStringInfo(identity, string_of(value), content_length(value) + 1);
    else if (is_number(value) && !is_integer_value(value))
    {
        /* 1.0 equals 1.00, and 0 equals -0. */
        const char *text = numeric_normalize(numeric_of(value));

        appendBinaryStringInfo(identity, text, (int) strlen(text) + 1);
    }
    else
        appendBinaryStringInfo(identity, value->bytes, value->size);
}

static int
compare_identities(const StringInfoData *first, const StringInfoData *second)
{
    return memcmp(first->data, second->data, Min(first->len, second->len));
}

/* Returns false for values that MongoDB does not order: those of different types, and one NaN. */
static bool
compare_values(const IndexProbe *probe, const BsonValue *value, const BsonValue *constant,
               int *order)
{
    if (is_number(value) && is_number(constant))
    {
        Numeric first = numeric_of(value);
        Numeric second = numeric_of(constant);

        *order = DatumGetInt32(
            DirectFunctionCall2(numeric_cmp, NumericGetDatum(first), NumericGetDatum(second)));
        return numeric_is_nan(first) == numeric_is_nan(second);
    }
    if (value->type != constant->type)
    {
        *order = 0;
        return value->type == BSON_TYPE_EOD && constant->type == BSON_TYPE_NULL;
    }
    if (value->type == BSON_TYPE_DATE_TIME)
    {
        *order = (load_int64(value->bytes) > load_int64(constant->bytes)) -
                 (load_int64(value->bytes) < load_int64(constant->bytes));
        return true;
    }

    /* Values of other types than strings are only tested for equality, or against the least. */
    StringInfo first = makeStringInfo();
    StringInfo second = makeStringInfo();

    append_identity(first, probe, value);
    append_identity(second, probe, constant);
    *order = compare_identities(first, second);
    if (value->type != BSON_TYPE_UTF8)
        *order = *order != 0;
    return true;
}

static bool
meets(const IndexProbe *probe, const BsonValue *value, const char *op, const BsonValue *operand)
{
    int order;

    if (strcmp(op, "$exists") == 0)
        return value->type != BSON_TYPE_EOD;
    if (strcmp(op, "$in") == 0)
    {
        for_each_element (choice, operand)
        {
            if (compare_values(probe, value, &choice, &order) && order == 0)
                return true;
        }
        return false;
    }
    if (!compare_values(probe, value, operand, &order))
        return false;
    if (order == 0)
        return strcmp(op, "$lt") != 0 && strcmp(op, "$gt") != 0;
    return strncmp(op, order < 0 ? "$lt" : "$gt", strlen("$lt")) == 0;
}

static bool
meets_condition(const IndexProbe *probe, const BsonValue *document, const BsonValue *condition)
{
    BsonValue operand = *condition;
    const char *op = "$eq";

    if (condition->type == BSON_TYPE_DOCUMENT)
    {
        operand = before_elements(condition);
        (void) next_element(&operand);
        op = operand.name;
    }
    for_each_item (BsonValue, value, values_on((Walk){*document, condition->name}))
    {
        if (meets(probe, value, op, &operand))
            return true;
    }
    return false;
}

static bool
matches(const IndexProbe *probe, const BsonValue *document, const BsonValue *filter)
{
    for_each_element (part, filter)
    {
        bool needs_all = strcmp(part.name, "$and") == 0;
        bool holds = needs_all;

        if (!needs_all && strcmp(part.name, "$or") != 0)
            holds = meets_condition(probe, document, &part);
        else
        {
            for_each_element (inner, &part)
            {
                if (holds == needs_all)
                    holds = matches(probe, document, &inner);
            }
        }
        if (!holds)
            return false;
    }
    return true;
}

static IndexEntry *
new_entry(const IndexProbe *probe, const Walk *walks)
{
    IndexEntry *entry = palloc(sizeof(IndexEntry));

    initStringInfo(&entry->identity);
    entry->values = palloc(list_length(probe->paths) * sizeof(BsonValue));
    for (int i = 0; i < list_length(probe->paths); i++)
    {
        entry->values[i] = walks[i].value;
        append_identity(&entry->identity, probe, &walks[i].value);
    }
    return entry;
}

/* The fields that pass through one array take their values from the same element. */
static void
add_entries(List **entries, const IndexProbe *probe, Walk *walks)
{
    int count = list_length(probe->paths);
    BsonValue array = {0};

    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    for (int i = 0; i < count; i++)
    {
        advance(&walks[i]);
        if (walks[i].value.type == BSON_TYPE_ARRAY)
            array = walks[i].value;
    }
    if (array.type == BSON_TYPE_EOD)
    {
        *entries = lappend(*entries, new_entry(probe, walks));
        return;
    }

    Walk *inner = palloc(count * sizeof(Walk));
    BsonValue item = before_elements(&array);

    /* An empty array counts as one absent value. */
    if (!next_element(&item))
        item = (BsonValue){0};
    do
    {
        for (int i = 0; i < count; i++)
            inner[i] = walks[i].value.bytes == array.bytes ? (Walk){item, walks[i].rest} : walks[i];
        add_entries(entries, probe, inner);
    } while (item.type != BSON_TYPE_EOD && next_element(&item));
}

static int
compare_entries(const ListCell *first, const ListCell *second)
{
    return compare_identities(&((IndexEntry *) lfirst(first))->identity,
                              &((IndexEntry *) lfirst(second))->identity);
}

List *
index_entries(const IndexProbe *probe, const char *document)
{
    BsonValue root = document_value(document);
    Walk *walks = palloc(list_length(probe->paths) * sizeof(Walk));
    List *entries = NIL;
    List *distinct = NIL;

    if (!matches(probe, &root, &probe->filter))
        return NIL;
    for (int i = 0; i < list_length(probe->paths); i++)
        walks[i] = (Walk){root, list_nth(probe->paths, i)};
    add_entries(&entries, probe, walks);
    if (list_length(entries) == 1)
        return entries;
    list_sort(entries, compare_entries);
    for_each_item (IndexEntry, entry, entries)
    {
        if (distinct == NIL ||
            compare_identities(&((IndexEntry *) llast(distinct))->identity, &entry->identity) != 0)
            distinct = lappend(distinct, entry);
    }
    return distinct;
}
