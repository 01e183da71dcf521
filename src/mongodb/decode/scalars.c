/*
 * Decodes strings, binaries, booleans and dates.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "utils/date.h"
#include "utils/timestamp.h"

#include "compat.h"
#include "mongodb/bson_date.h"
#include "mongodb/decode/decode.h"

static struct varlena *
new_varlena(int length)
{
    struct varlena *value = palloc(VARHDRSZ + length);

    SET_VARSIZE(value, VARHDRSZ + length);
    return value;
}

bool
decode_boolean(const Decoder *decoder, const BsonValue *value, Datum *datum, RowError *error)
{
    if (value->type != BSON_TYPE_BOOL)
        return refuse_type(decoder, value, error);
    *datum = BoolGetDatum(*value->bytes != 0);
    return true;
}

/* ASCII is the same in every server encoding. */
static inline bool
is_plain_ascii(const char *bytes, int length)
{
    uint8 odd = 0;

    for (int i = 0; i < length; i++)
        odd |= (uint8) bytes[i] | (uint8) (bytes[i] - 1);
    return !IS_HIGHBIT_SET(odd);
}

bool
decode_text(const Decoder *decoder, const BsonValue *value, Datum *datum, RowError *error)
{
    if (unlikely(!is_string_type(value->type)))
        return refuse_type(decoder, value, error);

    const char *bytes = string_of(value);
    int length = content_length(value);
    int characters = length;
    int limit = decoder->typmod - VARHDRSZ;

    if (!is_plain_ascii(bytes, length))
    {
        StringInfo converted = makeStringInfo();

        if (!append_decoded_string(converted, bytes, length, error))
            return false;
        bytes = converted->data;
        length = converted->len;
        characters = limit > 0 ? pg_mbstrlen_with_len(bytes, length) : length;
    }
    if (limit > 0 && characters > limit)
        return refuse_inexact(decoder, value, error);

    int padding = decoder->oid == BPCHAROID && limit > 0 ? limit - characters : 0;
    struct varlena *text = new_varlena(length + padding);

    memcpy(VARDATA(text), bytes, length);
    memset(VARDATA(text) + length, ' ', padding);
    *datum = PointerGetDatum(text);
    return true;
}

/* Returns NULL after a row error. */
static char *
decoded_string(const BsonValue *value, RowError *error)
{
    StringInfo text = makeStringInfo();

    return append_decoded_string(text, string_of(value), content_length(value), error) ? text->data
                                                                                       : NULL;
}

bool
decode_other(const Decoder *decoder, const BsonValue *value, Datum *datum, RowError *error)
{
    if (value->type != BSON_TYPE_UTF8)
        return refuse_type(decoder, value, error);

    const char *text = decoded_string(value, error);

    if (text != NULL && decoder->oid == NAMEOID && strlen(text) >= NAMEDATALEN)
        return refuse_inexact(decoder, value, error);
    return text != NULL && decode_input(decoder, value, text, datum, error);
}

bool
decode_object_id(const Decoder *decoder, const BsonValue *value, Datum *datum, RowError *error)
{
    if (value->type != BSON_TYPE_OID)
        return refuse_type(decoder, value, error);

    struct varlena *text = new_varlena(2 * OBJECT_ID_BYTES);

    hex_encode(value->bytes, OBJECT_ID_BYTES, VARDATA(text));
    *datum = PointerGetDatum(text);
    return true;
}

bool
decode_uuid(const Decoder *decoder, const BsonValue *value, Datum *datum, RowError *error)
{
    if (!is_uuid_value(value))
        return refuse_type(decoder, value, error);
    *datum = PointerGetDatum(binary_of(value));
    return true;
}

bool
decode_binary(const Decoder *decoder, const BsonValue *value, Datum *datum, RowError *error)
{
    if (value->type != BSON_TYPE_BINARY)
        return refuse_type(decoder, value, error);
    if (binary_subtype(value) != BSON_SUBTYPE_BINARY)
        return refuse_inexact(decoder, value, error);

    /* bytea and text have the same layout. */
    *datum = PointerGetDatum(cstring_to_text_with_len(binary_of(value), content_length(value)));
    return true;
}

bool
decode_date(const Decoder *decoder, const BsonValue *value, Datum *datum, RowError *error)
{
    if (value->type != BSON_TYPE_DATE_TIME)
        return refuse_type(decoder, value, error);

    int64 milliseconds = load_int64(value->bytes);
    int64 days = milliseconds / MILLISECONDS_PER_DAY - POSTGRES_EPOCH / MILLISECONDS_PER_DAY;

    /* A finite date is migrated as midnight, so this instant can only have been infinity. */
    if (milliseconds == END_OF_YEAR_9999 && decoder->migrated)
        days = DATEVAL_NOEND;
    else if (milliseconds % MILLISECONDS_PER_DAY != 0 || !IS_VALID_DATE(days))
        return refuse_inexact(decoder, value, error);
    *datum = DateADTGetDatum((DateADT) days);
    return true;
}

bool
is_timestamp_date(int64 milliseconds)
{
    return milliseconds >= MIN_TIMESTAMP / 1000 + POSTGRES_EPOCH &&
           milliseconds < END_TIMESTAMP / 1000 + POSTGRES_EPOCH;
}

/* ISO 8601 gives far years a sign, and calls 1 BC the year 0; PostgreSQL does neither. */
static bool
decode_iso_8601(const Decoder *decoder, const BsonValue *value, Datum *datum, RowError *error)
{
    char *text = decoded_string(value, error);
    char *rest;

    if (text == NULL)
        return false;

    int64 year = strtoi64(text, &rest, 10);

    if (rest != text && year > PG_INT32_MIN)
        text = psprintf("%04lld%s%s", (long long) (year > 0 ? year : 1 - year), rest,
                        year > 0 ? "" : " BC");
    return decode_input(decoder, value, text, datum, error);
}

bool
decode_timestamp(const Decoder *decoder, const BsonValue *value, Datum *datum, RowError *error)
{
    static const int units[] = {1000, 100, 10};

    if (value->type == BSON_TYPE_UTF8 && decoder->migrated)
        return decode_iso_8601(decoder, value, datum, error);
    if (value->type != BSON_TYPE_DATE_TIME)
        return refuse_type(decoder, value, error);

    int64 milliseconds = load_int64(value->bytes);
    bool is_coarse = decoder->typmod >= 0 && decoder->typmod < (int) lengthof(units);

    if (is_coarse && milliseconds == END_OF_YEAR_9999 && decoder->migrated)
        *datum = TimestampGetDatum(DT_NOEND);
    else if (!is_timestamp_date(milliseconds) ||
             (is_coarse && milliseconds % units[decoder->typmod] != 0))
        return refuse_inexact(decoder, value, error);
    else
        *datum = TimestampGetDatum((milliseconds - POSTGRES_EPOCH) * 1000);
    return true;
}
