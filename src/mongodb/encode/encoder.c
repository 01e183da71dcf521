/*
 * Chooses the encoder for a type, which happens once for each column.  This file also has the
 * messages that describe how encoders change values.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"

#include "datum/types.h"
#include "mongodb/encode/encode.h"

/* Returns NULL for a kind whose encoder needs more information about the type. */
static EncodeFunction *
plain_function(DataKind kind, Oid type, bool string_timestamps)
{
    static EncodeFunction *const functions[DATA_OTHER + 1] = {
        [DATA_BOOLEAN] = encode_boolean,   [DATA_SMALLINT] = encode_smallint,
        [DATA_INTEGER] = encode_integer,   [DATA_BIGINT] = encode_bigint,
        [DATA_OID] = encode_oid,           [DATA_REAL] = encode_real,
        [DATA_DOUBLE] = encode_double,     [DATA_NUMERIC] = encode_numeric,
        [DATA_CHAR] = encode_char,         [DATA_UUID] = encode_uuid,
        [DATA_BINARY] = encode_bytea,      [DATA_DATE] = encode_date,
        [DATA_INTERVAL] = encode_interval,
    };

    switch (kind)
    {
        case DATA_TEXT:
            return type == NAMEOID ? encode_name : encode_text;
        case DATA_TIMESTAMP:
            return string_timestamps ? encode_timestamp_string : encode_timestamp;
        case DATA_TIMESTAMPTZ:
            return string_timestamps ? encode_timestamptz_string : encode_timestamp;
        case DATA_JSON:
            return type == JSONBOID ? encode_jsonb : encode_json;
        default:
            return functions[kind];
    }
}

Encoder *
make_encoder(Oid type, bool object_id, bool string_timestamps)
{
    Oid base = getBaseType(type);
    DataKind kind = data_kind_of(base);
    EncodeFunction *function = plain_function(kind, base, string_timestamps);

    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    if (function != NULL)
    {
        Encoder *encoder = palloc(sizeof(Encoder));

        encoder->encode = object_id && function == encode_text ? encode_object_id : function;
        return encoder;
    }
    switch (kind)
    {
        case DATA_MONEY:
            return money_encoder();
        case DATA_ENUM:
            return enum_encoder();
        case DATA_ARRAY:
            return array_encoder(
                base, make_encoder(get_element_type(base), object_id, string_timestamps));
        case DATA_COMPOSITE:
            return composite_encoder(base, string_timestamps);
        case DATA_HSTORE:
            return hstore_encoder(base);
        case DATA_RANGE:
        case DATA_MULTIRANGE:
            return range_encoder(base, string_timestamps);
        default:
            return output_encoder(base);
    }
}

Encoder *
field_encoder(Oid values, const DataType *type, bool optional, bool string_timestamps)
{
    if (type->method == CAST_GEOJSON && values == JSONOID)
        return geojson_encoder(optional);
    if (type->method == CAST_GEOJSON && values == JSONARRAYOID)
        return array_encoder(values, geojson_encoder(true));
    return make_encoder(values, type->kind == DATA_OBJECT_ID || type->method == CAST_OBJECT_ID,
                        string_timestamps);
}

static const struct
{
    const char *phrase;
    const char *remedy;
} change_words[CHANGE_KINDS] = {
    [CHANGE_NUMBER_AS_STRING] =
        {"had a number that Decimal128 cannot hold exactly, stored as a string",
         "No digit is lost. To store numbers only, round them to 34 significant digits."},
    [CHANGE_MICROSECONDS_CUT] = {"had microseconds, cut to the millisecond",
                                 "Plan with timestamps => 'string' to keep every digit."},
    [CHANGE_INFINITY_CLAMPED] =
        {"had an infinite date, stored as 9999-12-31 or 0001-01-01",
         "Plan with timestamps => 'string' to keep infinite timestamps, or store the column as a "
         "string with CAST ATTR in uschema_adapt."},
    [CHANGE_LOWER_BOUND_DROPPED] =
        {"had an array lower bound other than 1, which was dropped",
         "Every element is kept. To keep the bounds too, store the column as a string with CAST "
         "ATTR in uschema_adapt."},
    [CHANGE_DUPLICATE_KEY_DROPPED] =
        {"had a duplicate JSON key, of which only the last was kept",
         "To keep the text as it is, store the column as a string with CAST ATTR in "
         "uschema_adapt."},
    [CHANGE_NULL_AS_JSON_NULL] =
        {"had an SQL NULL in an array of JSON, stored like a JSON null",
         "To tell the two apart, store the column as a string with CAST ATTR in uschema_adapt."},
    [CHANGE_EMPTY_SHAPE] = {"had an empty shape, stored as null",
                            "MongoDB cannot index a shape that has no coordinates. To tell it "
                            "from NULL, cast the column to String instead."},
};

const char *
change_phrase(ChangeKind kind)
{
    Assert(kind < CHANGE_KINDS);
    return change_words[kind].phrase;
}

const char *
change_remedy(ChangeKind kind)
{
    Assert(kind < CHANGE_KINDS);
    return change_words[kind].remedy;
}
