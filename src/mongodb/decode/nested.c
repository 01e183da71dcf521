/*
 * Decodes the types that hold values of other types: arrays, composites, ranges and hstore.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/multirangetypes.h"
#include "utils/rangetypes.h"
#include "utils/typcache.h"

#include "compat.h"
#include "datum/types.h"
#include "datum/utf8.h"
#include "mongodb/decode/decode.h"

typedef struct ArrayParts
{
    Decoder *element;
    Oid element_type;
    int16 length;
    bool by_value;
    char alignment;
    int max_dimensions;
} ArrayParts;

typedef struct ArrayBuild
{
    const Decoder *decoder;
    int dimensions;
    int extents[MAXDIM];
    int count;
    Datum *values;
    bool *nulls;
} ArrayBuild;

typedef struct CompositeParts
{
    TupleDesc descriptor;
    Decoder **fields; /* NULL for a dropped attribute */
    const char **names;
} CompositeParts;

typedef struct RangeParts
{
    Decoder *bound;
    TypeCacheEntry *range_type;
} RangeParts;

typedef struct RangeBuild
{
    TypeCacheEntry *range_type;
    RangeBound lower;
    RangeBound upper;
    bool empty;
    RangeType *range;
} RangeBuild;

static bool
collect_elements(ArrayBuild *build, const BsonValue *array, int dimension, RowError *error)
{
    const ArrayParts *parts = build->decoder->parts;

    if (array->type != BSON_TYPE_ARRAY || count_elements(array) != build->extents[dimension] ||
        (dimension > 0 && build->extents[dimension] == 0))
        return refuse_inexact(build->decoder, array, error);
    for_each_element (element, array)
    {
        CHECK_FOR_INTERRUPTS();
        if (dimension + 1 < build->dimensions)
        {
            if (!collect_elements(build, &element, dimension + 1, error))
                return false;
            continue;
        }

        int at = build->count++;

        /* In an array, an SQL NULL and a JSON null are both stored as a BSON null. */
        if (element.type == BSON_TYPE_NULL && parts->element->domain == InvalidOid)
            build->nulls[at] = true;
        else if (!decode_value(parts->element, &element, &build->values[at], &build->nulls[at],
                               error))
            return false;
    }
    return true;
}

static bool
decode_array(const Decoder *decoder, const BsonValue *value, Datum *datum, RowError *error)
{
    static int lower_bounds[MAXDIM] = {1, 1, 1, 1, 1, 1};
    const ArrayParts *parts = decoder->parts;
    ArrayBuild build = {.decoder = decoder};
    BsonValue first = *value;
    int64 capacity = 1;

    if (value->type != BSON_TYPE_ARRAY)
        return refuse_type(decoder, value, error);
    while (first.type == BSON_TYPE_ARRAY && build.dimensions < parts->max_dimensions)
    {
        build.extents[build.dimensions] = count_elements(&first);
        capacity *= build.extents[build.dimensions++];
        if (capacity > value->size)
            return refuse_inexact(decoder, value, error);
        first = before_elements(&first);
        (void) next_element(&first);
    }
    build.values = palloc0(capacity * sizeof(Datum));
    build.nulls = palloc(capacity * sizeof(bool));
    if (!collect_elements(&build, value, 0, error))
        return false;
    *datum = PointerGetDatum(construct_md_array(build.values, build.nulls, build.dimensions,
                                                build.extents, lower_bounds, parts->element_type,
                                                parts->length, parts->by_value, parts->alignment));
    return true;
}

void
prepare_array_decoder(Decoder *decoder)
{
    ArrayParts *parts = palloc(sizeof(ArrayParts));
    const DataType *element = decoder->type->element;

    parts->element_type = get_element_type(decoder->oid);
    if (element == NULL || element->kind != DATA_OBJECT_ID)
        element = data_type_of(parts->element_type, decoder->typmod);
    parts->element = make_decoder(element, decoder->migrated);
    get_typlenbyvalalign(parts->element_type, &parts->length, &parts->by_value, &parts->alignment);

    /* If an element can itself be an array, an inner array is an element, not a dimension. */
    parts->max_dimensions = element->kind == DATA_JSON || element->kind == DATA_ARRAY ||
                                    element->kind == DATA_MULTIRANGE
                                ? 1
                                : MAXDIM;
    decoder->parts = parts;
    decoder->decode = decode_array;
}

static bool
decode_composite(const Decoder *decoder, const BsonValue *value, Datum *datum, RowError *error)
{
    const CompositeParts *parts = decoder->parts;
    int count = parts->descriptor->natts;
    int found = 0;

    if (value->type != BSON_TYPE_DOCUMENT)
        return refuse_type(decoder, value, error);

    Datum *values = palloc0(count * sizeof(Datum));
    bool *nulls = palloc(count * sizeof(bool));

    for (int i = 0; i < count; i++)
    {
        nulls[i] = true;
        if (parts->fields[i] == NULL)
            continue;

        BsonValue field = find_field(value, parts->names[i]);

        found += field.type != BSON_TYPE_EOD;
        if (!decode_value(parts->fields[i], &field, &values[i], &nulls[i], error))
            return false;
    }
    if (found != count_elements(value))
        return refuse_inexact(decoder, value, error);
    *datum = HeapTupleGetDatum(heap_form_tuple(parts->descriptor, values, nulls));
    return true;
}

void
prepare_composite_decoder(Decoder *decoder)
{
    CompositeParts *parts = palloc(sizeof(CompositeParts));
    TupleDesc descriptor = lookup_rowtype_tupdesc_copy(decoder->oid, -1);

    parts->descriptor = descriptor;
    parts->fields = palloc0(descriptor->natts * sizeof(Decoder *));
    parts->names = palloc0(descriptor->natts * sizeof(char *));
    for (int i = 0; i < descriptor->natts; i++)
    {
        Form_pg_attribute attribute = TupleDescAttr(descriptor, i);

        if (attribute->attisdropped)
            continue;
        parts->fields[i] = make_decoder(data_type_of(attribute->atttypid, attribute->atttypmod),
                                        decoder->migrated);
        parts->names[i] = name_to_utf8(NameStr(attribute->attname));
    }
    decoder->parts = parts;
    decoder->decode = decode_composite;
}

/* Increments `known` for a valid field, so that the caller can detect unexpected fields. */
static bool
read_flag(const BsonValue *range, const char *name, int *known)
{
    BsonValue flag = find_field(range, name);

    *known += flag.type == BSON_TYPE_BOOL;
    return is_true_value(&flag);
}

static bool
read_bound(const RangeParts *parts, const BsonValue *range, RangeBound *bound, int *known,
           RowError *error)
{
    BsonValue value = find_field(range, bound->lower ? "lower" : "upper");

    *known += value.type != BSON_TYPE_EOD;
    bound->inclusive = read_flag(range, bound->lower ? "lower_inc" : "upper_inc", known);
    bound->infinite = is_null_value(&value);
    return bound->infinite || parts->bound->decode(parts->bound, &value, &bound->val, error);
}

static void
build_range(void *argument)
{
    RangeBuild *build = argument;

    build->range = make_range(build->range_type, &build->lower, &build->upper, build->empty, NULL);
}

static bool
decode_range(const Decoder *decoder, const BsonValue *value, Datum *datum, RowError *error)
{
    const RangeParts *parts = decoder->parts;
    RangeBuild build = {.range_type = parts->range_type, .lower.lower = true};
    int known = 0;

    if (value->type != BSON_TYPE_DOCUMENT)
        return refuse_type(decoder, value, error);
    build.empty = read_flag(value, "empty", &known);
    if (!build.empty && !(read_bound(parts, value, &build.lower, &known, error) &&
                          read_bound(parts, value, &build.upper, &known, error)))
        return false;
    if (known != count_elements(value))
        return refuse_inexact(decoder, value, error);
    if (!try_decoding(build_range, &build, error))
        return false;
    *datum = RangeTypePGetDatum(build.range);
    return true;
}

static bool
decode_multirange(const Decoder *decoder, const BsonValue *value, Datum *datum, RowError *error)
{
    const RangeParts *parts = decoder->parts;
    int count = 0;

    if (value->type != BSON_TYPE_ARRAY)
        return refuse_type(decoder, value, error);

    RangeType **ranges = palloc(count_elements(value) * sizeof(RangeType *));

    for_each_element (element, value)
    {
        if (!decode_range(decoder, &element, datum, error))
            return false;
        ranges[count++] = DatumGetRangeTypeP(*datum);
    }
    *datum = PointerGetDatum(make_multirange(decoder->oid, parts->range_type, count, ranges));
    return true;
}

void
prepare_range_decoder(Decoder *decoder)
{
    RangeParts *parts = palloc(sizeof(RangeParts));
    bool is_multirange = type_is_multirange(decoder->oid);
    Oid range = is_multirange ? get_multirange_range(decoder->oid) : decoder->oid;

    parts->range_type = lookup_type_cache(range, TYPECACHE_RANGE_INFO);
    parts->bound = make_decoder(data_type_of(get_range_subtype(range), -1), decoder->migrated);
    decoder->parts = parts;
    decoder->decode = is_multirange ? decode_multirange : decode_range;
}

static bool
append_hstore_string(StringInfo out, const char *utf8, int length, RowError *error)
{
    StringInfo text = makeStringInfo();

    if (!append_decoded_string(text, utf8, length, error))
        return false;
    appendStringInfoChar(out, '"');
    for (const char *at = text->data; *at != '\0'; at++)
    {
        if (*at == '"' || *at == '\\')
            appendStringInfoChar(out, '\\');
        appendStringInfoChar(out, *at);
    }
    appendStringInfoChar(out, '"');
    pfree(text->data);
    return true;
}

/* Goes through the text form, because the stored form is private to the hstore extension. */
bool
decode_hstore(const Decoder *decoder, const BsonValue *value, Datum *datum, RowError *error)
{
    StringInfo text = makeStringInfo();

    if (value->type != BSON_TYPE_DOCUMENT)
        return refuse_type(decoder, value, error);
    for_each_element (pair, value)
    {
        appendStringInfoString(text, text->len > 0 ? "," : "");
        if (!append_hstore_string(text, pair.name, (int) strlen(pair.name), error))
            return false;
        appendStringInfoString(text, pair.type == BSON_TYPE_NULL ? "=>NULL" : "=>");
        if (pair.type == BSON_TYPE_NULL)
            continue;
        if (pair.type != BSON_TYPE_UTF8)
            return refuse_inexact(decoder, value, error);
        if (!append_hstore_string(text, string_of(&pair), content_length(&pair), error))
            return false;
    }
    return decode_input(decoder, value, text->data, datum, error);
}
