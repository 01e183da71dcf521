/*
 * Encodes the types that hold values of other types: arrays, composites, ranges and hstore.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/arrayaccess.h"
#include "utils/lsyscache.h"
#include "utils/multirangetypes.h"
#include "utils/rangetypes.h"
#include "utils/typcache.h"

#include "datum/types.h"
#include "datum/utf8.h"
#include "mongodb/encode/encode.h"

/* The `shrink` for cannot_fit().  The worst case is an empty name, which is stored in 64 bytes. */
#define ARRAY_SHRINK 8

/* An hstore spends 8 bytes on each pair, and BSON at least 2. */
#define HSTORE_SHRINK 4

typedef struct ArrayEncoder
{
    Encoder encoder;
    Encoder *element;
    int16 length;
    bool by_value;
    char alignment;
    bool has_plain_elements; /* the stored size gives a lower bound on the BSON's size */
    bool is_json;
} ArrayEncoder;

typedef struct Field
{
    Encoder *encoder; /* NULL for a dropped attribute */
    const char *name;
    int name_length;
    bool is_json;
} Field;

typedef struct CompositeEncoder
{
    Encoder encoder;
    TupleDesc descriptor;
    Field *fields;
    Datum *values;
    bool *nulls;
} CompositeEncoder;

typedef struct RangeEncoder
{
    Encoder encoder;
    Encoder *bound;
    TypeCacheEntry *range_type;
} RangeEncoder;

typedef struct ArrayWalk
{
    const ArrayEncoder *encoder;
    array_iter elements;
    int position;
    int dimensions;
    const int *extents;
} ArrayWalk;

static inline bool
encode_element(Encoder *encoder, Datum value, bool is_null, int key, Encoding *encoding)
{
    return finish_element(encoding, key,
                          is_null ? BSON_TYPE_NULL : encoder->encode(encoder, value, encoding));
}

static uint8
encode_dimension(ArrayWalk *walk, int dimension, Encoding *encoding)
{
    const ArrayEncoder *self = walk->encoder;
    int extent = walk->dimensions > 0 ? walk->extents[dimension] : 0;
    int start = enter_document(encoding);
    bool encoded = true;

    if (start < 0)
        return 0;
    for (int i = 0; encoded && i < extent; i++)
    {
        int key = append_index_key(encoding->buffer, 0, i);

        CHECK_FOR_INTERRUPTS();
        if (dimension + 1 < walk->dimensions)
            encoded =
                finish_element(encoding, key, encode_dimension(walk, dimension + 1, encoding));
        else
        {
            bool is_null;
            Datum element = array_iter_next(&walk->elements, &is_null, walk->position++,
                                            self->length, self->by_value, self->alignment);

            if (is_null && self->is_json)
                note_change(encoding, CHANGE_NULL_AS_JSON_NULL);
            encoded = encode_element(self->element, element, is_null, key, encoding);
        }
    }
    return leave_document(encoding, start, BSON_TYPE_ARRAY, encoded);
}

static uint8
encode_array(Encoder *encoder, Datum value, Encoding *encoding)
{
    ArrayWalk walk = {.encoder = (ArrayEncoder *) encoder};
    AnyArrayType *array;

    if (walk.encoder->has_plain_elements && cannot_fit(value, ARRAY_SHRINK, encoding))
        return 0;
    array = DatumGetAnyArrayP(value);
    walk.dimensions = AARR_NDIM(array);
    walk.extents = AARR_DIMS(array);
    for (int i = 0; i < walk.dimensions; i++)
    {
        if (AARR_LBOUND(array)[i] != 1)
            note_change(encoding, CHANGE_LOWER_BOUND_DROPPED);
    }
    array_iter_setup(&walk.elements, array);
    return encode_dimension(&walk, 0, encoding);
}

Encoder *
array_encoder(Oid type, Encoder *element_encoder)
{
    ArrayEncoder *self = palloc(sizeof(ArrayEncoder));
    Oid element = get_element_type(type);
    DataKind kind = data_kind_of(element);

    Assert(OidIsValid(element));
    self->encoder.encode = encode_array;
    self->element = element_encoder;
    get_typlenbyvalalign(element, &self->length, &self->by_value, &self->alignment);
    self->has_plain_elements =
        self->length > 0 || kind == DATA_TEXT || kind == DATA_BINARY || kind == DATA_NUMERIC;
    self->is_json = kind == DATA_JSON;
    return &self->encoder;
}

static uint8
encode_composite(Encoder *encoder, Datum value, Encoding *encoding)
{
    CompositeEncoder *self = (CompositeEncoder *) encoder;
    HeapTupleHeader header = DatumGetHeapTupleHeader(value);
    HeapTupleData tuple = {.t_len = HeapTupleHeaderGetDatumLength(header), .t_data = header};
    int start = enter_document(encoding);
    bool encoded = true;

    if (start < 0)
        return 0;
    heap_deform_tuple(&tuple, self->descriptor, self->values, self->nulls);
    for (int i = 0; encoded && i < self->descriptor->natts; i++)
    {
        const Field *field = &self->fields[i];

        if (field->encoder == NULL || (self->nulls[i] && (encoding->omit_nulls || field->is_json)))
            continue;
        encoded = encode_element(field->encoder, self->values[i], self->nulls[i],
                                 append_key(encoding->buffer, 0, field->name, field->name_length),
                                 encoding);
    }
    return leave_document(encoding, start, BSON_TYPE_DOCUMENT, encoded);
}

Encoder *
composite_encoder(Oid type, bool string_timestamps)
{
    CompositeEncoder *self = palloc(sizeof(CompositeEncoder));
    TupleDesc descriptor = lookup_rowtype_tupdesc_copy(type, -1);

    self->encoder.encode = encode_composite;
    self->descriptor = descriptor;
    self->fields = palloc0(descriptor->natts * sizeof(Field));
    self->values = palloc(descriptor->natts * sizeof(Datum));
    self->nulls = palloc(descriptor->natts * sizeof(bool));
    for (int i = 0; i < descriptor->natts; i++)
    {
        Form_pg_attribute attribute = TupleDescAttr(descriptor, i);
        Field *field = &self->fields[i];

        if (attribute->attisdropped)
            continue;
        field->encoder = make_encoder(attribute->atttypid, false, string_timestamps);
        field->name = name_to_utf8(NameStr(attribute->attname));
        field->name_length = (int) strlen(field->name);
        field->is_json = data_kind_of(attribute->atttypid) == DATA_JSON;
    }
    return &self->encoder;
}

static bool
encode_bound(const RangeEncoder *self, const char *name, const RangeBound *bound,
             Encoding *encoding)
{
    return encode_element(self->bound, bound->val, bound->infinite,
                          append_named_key(encoding->buffer, 0, name), encoding);
}

static uint8
encode_bounds(const RangeEncoder *self, const RangeBound *lower, const RangeBound *upper,
              bool is_empty, Encoding *encoding)
{
    int start = enter_document(encoding);
    bool encoded = true;

    if (start < 0)
        return 0;
    if (is_empty)
        append_bool_field(encoding->buffer, "empty", true);
    else
    {
        encoded = encode_bound(self, "lower", lower, encoding) &&
                  encode_bound(self, "upper", upper, encoding);
        append_bool_field(encoding->buffer, "lower_inc", lower->inclusive);
        append_bool_field(encoding->buffer, "upper_inc", upper->inclusive);
    }
    return leave_document(encoding, start, BSON_TYPE_DOCUMENT, encoded);
}

static uint8
encode_range(Encoder *encoder, Datum value, Encoding *encoding)
{
    const RangeEncoder *self = (RangeEncoder *) encoder;
    RangeBound lower;
    RangeBound upper;
    bool is_empty;

    range_deserialize(self->range_type, DatumGetRangeTypeP(value), &lower, &upper, &is_empty);
    return encode_bounds(self, &lower, &upper, is_empty, encoding);
}

static uint8
encode_multirange(Encoder *encoder, Datum value, Encoding *encoding)
{
    const RangeEncoder *self = (RangeEncoder *) encoder;
    const MultirangeType *ranges = DatumGetMultirangeTypeP(value);
    int start = enter_document(encoding);
    bool encoded = true;

    if (start < 0)
        return 0;
    for (uint32 i = 0; encoded && i < ranges->rangeCount; i++)
    {
        int key = append_index_key(encoding->buffer, 0, i);
        RangeBound lower;
        RangeBound upper;

        multirange_get_bounds(self->range_type, ranges, i, &lower, &upper);
        encoded =
            finish_element(encoding, key, encode_bounds(self, &lower, &upper, false, encoding));
    }
    return leave_document(encoding, start, BSON_TYPE_ARRAY, encoded);
}

Encoder *
range_encoder(Oid type, bool string_timestamps)
{
    RangeEncoder *self = palloc(sizeof(RangeEncoder));
    bool is_multirange = type_is_multirange(type);
    Oid range = is_multirange ? get_multirange_range(type) : type;

    self->encoder.encode = is_multirange ? encode_multirange : encode_range;
    self->range_type = lookup_type_cache(range, TYPECACHE_RANGE_INFO);
    self->bound = make_encoder(get_range_subtype(range), false, string_timestamps);
    return &self->encoder;
}

/* Unescapes in place the quoted string at `*text`, moves past it, and returns its length. */
static int
unquote(char **text)
{
    char *from = *text + 1;
    int length = 0;

    for (; *from != '"' && *from != '\0'; from++)
    {
        from += *from == '\\' && from[1] != '\0';
        (*text)[length++] = *from;
    }
    *text = from + (*from == '"');
    return length;
}

/* Reads "key"=>"value" or "key"=>NULL, and the separator after it. */
static bool
encode_pair(char **text, Encoding *encoding)
{
    int key = encoding->buffer->len;
    const char *string = *text;
    uint8 type = BSON_TYPE_NULL;

    if (!encode_key(string, unquote(text), encoding))
        return false;
    *text += strspn(*text, "=>");
    string = *text;
    if (*string == '"')
        type = encode_string(string, unquote(text), encoding);
    *text += strcspn(*text, "\"");
    return finish_element(encoding, key, type);
}

/* Parses the text form, because the stored form is private to the hstore extension. */
static uint8
encode_hstore(Encoder *encoder, Datum value, Encoding *encoding)
{
    char *text;
    int start;
    bool encoded = true;

    if (cannot_fit(value, HSTORE_SHRINK, encoding))
        return 0;
    text = OutputFunctionCall(&((OutputEncoder *) encoder)->output, value);
    start = enter_document(encoding);
    if (start < 0)
        return 0;
    while (encoded && *text != '\0')
        encoded = encode_pair(&text, encoding);
    return leave_document(encoding, start, BSON_TYPE_DOCUMENT, encoded);
}

Encoder *
hstore_encoder(Oid type)
{
    Encoder *encoder = output_encoder(type);

    encoder->encode = encode_hstore;
    return encoder;
}
