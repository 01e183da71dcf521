/*
 * Encodes the types whose bytes BSON takes as they are.
 */
#include "postgres.h"

#include "utils/uuid.h"

#include "mongodb/encode/encode.h"

uint8
encode_boolean(Encoder *encoder, Datum value, Encoding *encoding)
{
    append_byte(encoding->buffer, DatumGetBool(value));
    return BSON_TYPE_BOOL;
}

uint8
encode_smallint(Encoder *encoder, Datum value, Encoding *encoding)
{
    append_int32(encoding->buffer, DatumGetInt16(value));
    return BSON_TYPE_INT32;
}

uint8
encode_integer(Encoder *encoder, Datum value, Encoding *encoding)
{
    append_int32(encoding->buffer, DatumGetInt32(value));
    return BSON_TYPE_INT32;
}

uint8
encode_bigint(Encoder *encoder, Datum value, Encoding *encoding)
{
    append_int64(encoding->buffer, DatumGetInt64(value));
    return BSON_TYPE_INT64;
}

uint8
encode_oid(Encoder *encoder, Datum value, Encoding *encoding)
{
    append_int64(encoding->buffer, DatumGetObjectId(value));
    return BSON_TYPE_INT64;
}

uint8
encode_double(Encoder *encoder, Datum value, Encoding *encoding)
{
    append_double(encoding->buffer, DatumGetFloat8(value));
    return BSON_TYPE_DOUBLE;
}

uint8
encode_uuid(Encoder *encoder, Datum value, Encoding *encoding)
{
    append_binary(encoding->buffer, BSON_SUBTYPE_UUID, DatumGetUUIDP(value)->data, UUID_LEN);
    return BSON_TYPE_BINARY;
}

uint8
encode_bytea(Encoder *encoder, Datum value, Encoding *encoding)
{
    const bytea *bytes;

    if (cannot_fit(value, 1, encoding))
        return 0;
    bytes = plain_varlena(value);
    if (!has_room(encoding, VARSIZE_ANY_EXHDR(bytes)))
        return 0;
    append_binary(encoding->buffer, BSON_SUBTYPE_BINARY, VARDATA_ANY(bytes),
                  (int) VARSIZE_ANY_EXHDR(bytes));
    return BSON_TYPE_BINARY;
}

uint8
encode_object_id(Encoder *encoder, Datum value, Encoding *encoding)
{
    const text *digits = plain_varlena(value);
    bson_oid_t id;

    if (VARSIZE_ANY_EXHDR(digits) != 2 * sizeof(id.bytes) ||
        !bson_oid_is_valid(VARDATA_ANY(digits), 2 * sizeof(id.bytes)))
        return refuse_value(encoding, ERRCODE_INVALID_TEXT_REPRESENTATION,
                            "the value is not an ObjectId of 24 hexadecimal digits",
                            "Correct the value, or store the column as a string.");
    bson_oid_init_from_string_unsafe(&id, VARDATA_ANY(digits));
    append_bytes(encoding->buffer, id.bytes, sizeof(id.bytes));
    return BSON_TYPE_OID;
}
