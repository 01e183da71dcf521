/*
 * Casts a field whose values are of several BSON types.
 *
 * Such a field is planned as jsonb, but its cast must not go through JSON, where a string has
 * quotes and an ObjectId or a date is an object.  Instead, each value is decoded as if the field
 * had only that value's type, and is cast from there.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/array.h"
#include "utils/lsyscache.h"

#include "datum/cast.h"
#include "datum/types.h"
#include "mongodb/read/extractor.h"

typedef struct ValueCast
{
    Decoder *decoder;
    Cast *cast;
} ValueCast;

typedef struct MixedCast
{
    const DataType *scalar; /* the type that is cast to, or that of its elements */
    const char *field;
    MemoryContext context;
    ValueCast by_kind[DATA_OTHER + 1]; /* each made when its first value is met */
} MixedCast;

/* Returns the kind that inference would choose for a field with only such values. */
static DataKind
own_kind(const BsonValue *value)
{
    switch (value->type)
    {
        case BSON_TYPE_BOOL:
            return DATA_BOOLEAN;
        case BSON_TYPE_INT32:
            return DATA_INTEGER;
        case BSON_TYPE_INT64:
            return DATA_BIGINT;
        case BSON_TYPE_DOUBLE:
            return DATA_DOUBLE;
        case BSON_TYPE_DECIMAL128:
            return DATA_NUMERIC;
        case BSON_TYPE_OID:
            return DATA_OBJECT_ID;
        case BSON_TYPE_DATE_TIME:
            return is_timestamp_date(load_int64(value->bytes)) ? DATA_TIMESTAMPTZ : DATA_JSON;
        case BSON_TYPE_BINARY:
            return is_uuid_value(value)                           ? DATA_UUID
                   : binary_subtype(value) == BSON_SUBTYPE_BINARY ? DATA_BINARY
                                                                  : DATA_JSON;
        default:
            return is_string_type(value->type) ? DATA_TEXT : DATA_JSON;
    }
}

static bool
cast_value(MixedCast *mixed, const BsonValue *value, Datum *datum, bool *is_null, RowError *error)
{
    DataKind kind = own_kind(value);
    ValueCast *own = &mixed->by_kind[kind];

    if (own->cast == NULL)
    {
        MemoryContext caller = MemoryContextSwitchTo(mixed->context);

        own->decoder = make_decoder(builtin_type(kind), false);
        own->cast = make_value_cast(own->decoder->oid, mixed->scalar, mixed->field);
        MemoryContextSwitchTo(caller);
    }
    return decode_value(own->decoder, value, datum, is_null, error) &&
           (*is_null || apply_cast(own->cast, datum, is_null, error));
}

static bool
decode_scalar(const Decoder *decoder, const BsonValue *value, Datum *datum, RowError *error)
{
    bool is_null; /* never set: decode_value() handles nulls before calling us */

    return cast_value(decoder->parts, value, datum, &is_null, error);
}

static bool
add_item(MixedCast *mixed, ArrayBuildState *list, const BsonValue *item, RowError *error)
{
    Datum datum = 0;
    bool is_null;

    CHECK_FOR_INTERRUPTS();
    if (!cast_value(mixed, item, &datum, &is_null, error))
        return false;
    (void) accumArrayResult(list, datum, is_null, list->element_type, CurrentMemoryContext);
    return true;
}

/* A single value counts as a list of one, as it does in MongoDB's queries. */
static bool
decode_list(const Decoder *decoder, const BsonValue *value, Datum *datum, RowError *error)
{
    ArrayBuildState *list =
        initArrayResult(get_element_type(decoder->oid), CurrentMemoryContext, false);

    if (value->type == BSON_TYPE_ARRAY)
    {
        for_each_element (item, value)
        {
            if (!add_item(decoder->parts, list, &item, error))
                return false;
        }
    }
    else if (!add_item(decoder->parts, list, value, error))
        return false;
    *datum = makeArrayResult(list, CurrentMemoryContext);
    return true;
}

Decoder *
make_casting_decoder(const DataType *to, const char *field)
{
    Decoder *decoder = palloc0(sizeof(Decoder));
    MixedCast *mixed = palloc0(sizeof(MixedCast));

    mixed->scalar = scalar_of(to);
    mixed->field = field;
    mixed->context = CurrentMemoryContext;
    decoder->decode = to->kind == DATA_ARRAY ? decode_list : decode_scalar;
    decoder->type = to;
    decoder->oid = data_type_oid(to, &decoder->typmod);
    decoder->parts = mixed;
    return decoder;
}
