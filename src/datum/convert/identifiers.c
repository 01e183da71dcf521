/*
 * Converts to ObjectId and to UUID.
 *
 * The ObjectId of a whole number n is n + 2^64, as twelve bytes with the most significant first.
 * That keeps the order of all bigints, and shows a positive one in the last digits.  The first four
 * bytes, where a driver writes the time, are 0 or 1, so every generated ObjectId sorts after these.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/uuid.h"

#include "datum/cast.h"
#include "datum/convert/converter.h"

typedef struct IdConverter
{
    Converter converter;
    Oid from;
} IdConverter;

static const char hex_digits[] = "0123456789abcdef";

static Converter *
id_converter(ConvertFunction *convert, Oid from)
{
    IdConverter *self = palloc(sizeof(IdConverter));

    *self = (IdConverter){{convert}, from};
    return &self->converter;
}

/* Returns -1 for any other character.  A branch would often be mispredicted on random digits. */
static inline int
hex_value(char digit)
{
    /* clang-format off */
    static const int8 values_plus_one[256] = {
        ['0'] = 1, 2, 3, 4, 5, 6, 7, 8, 9, 10,
        ['A'] = 11, 12, 13, 14, 15, 16,
        ['a'] = 11, 12, 13, 14, 15, 16,
    };
    /* clang-format on */

    return values_plus_one[(unsigned char) digit] - 1;
}

/* Sets `value` to a new text of the right length, and returns where its digits go. */
static char *
new_object_id(Datum *value)
{
    text *id = palloc(VARHDRSZ + OBJECT_ID_DIGITS);

    SET_VARSIZE(id, VARHDRSZ + OBJECT_ID_DIGITS);
    *value = PointerGetDatum(id);
    return VARDATA(id);
}

static bool
set_object_id(Datum *value, int64 number)
{
    char *digits = new_object_id(value);

    memset(digits, '0', 7);
    digits[7] = number < 0 ? '0' : '1';
    for (int i = 0; i < 16; i++)
        digits[OBJECT_ID_DIGITS - 1 - i] = hex_digits[((uint64) number >> (4 * i)) & 0xF];
    return true;
}

static bool
integer_to_object_id(Converter *converter, Datum *value, RowError *error)
{
    switch (((IdConverter *) converter)->from)
    {
        case INT2OID:
            return set_object_id(value, DatumGetInt16(*value));
        case INT4OID:
            return set_object_id(value, DatumGetInt32(*value));
        case OIDOID:
            return set_object_id(value, DatumGetObjectId(*value));
        default:
            return set_object_id(value, DatumGetInt64(*value));
    }
}

static bool
numeric_to_object_id(Converter *converter, Datum *value, RowError *error)
{
    const char *text = DatumGetCString(DirectFunctionCall1(numeric_out, *value));
    char *end;

    errno = 0;

    int64 number = strtoi64(text, &end, 10);

    if (*end == '.')
        end += 1 + strspn(end + 1, "0");
    if (errno != 0 || *end != '\0')
        return refuse_conversion(error, ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE,
                                 "the value is not a whole number in the range of bigint", NULL);
    return set_object_id(value, number);
}

/* The result is in lower case, so that the same ObjectId is always the same text. */
static bool
text_to_object_id(Converter *converter, Datum *value, RowError *error)
{
    Characters string = characters_of(*value, ((IdConverter *) converter)->from == BPCHAROID);
    char *digits = new_object_id(value);
    int count = 0;

    while (count < Min(string.length, OBJECT_ID_DIGITS) && hex_value(string.text[count]) >= 0)
    {
        digits[count] = hex_digits[hex_value(string.text[count])];
        count++;
    }
    if (count != OBJECT_ID_DIGITS || count != string.length)
        return refuse_conversion(error, ERRCODE_INVALID_TEXT_REPRESENTATION,
                                 "the value is not 24 hexadecimal digits",
                                 "Correct the value. If the strings are numbers, cast them to Long "
                                 "first.");
    return true;
}

Converter *
object_id_converter(Oid from)
{
    if (from == INT2OID || from == INT4OID || from == INT8OID || from == OIDOID)
        return id_converter(integer_to_object_id, from);
    if (from == NUMERICOID)
        return plain_converter(numeric_to_object_id);
    return is_string_oid(from) ? id_converter(text_to_object_id, from) : NULL;
}

/* Accepts what uuid_in() does: optional braces, and an optional hyphen after any four digits. */
static bool
parse_uuid(Characters string, pg_uuid_t *uuid)
{
    const char *next = string.text;
    const char *end = next + string.length;

    if (string.length >= 2 && next[0] == '{' && end[-1] == '}')
    {
        next++;
        end--;
    }
    for (int i = 0; i < UUID_LEN; i++)
    {
        if (i > 0 && i % 2 == 0 && next < end && *next == '-')
            next++;
        if (end - next < 2 || hex_value(next[0]) < 0 || hex_value(next[1]) < 0)
            return false;
        uuid->data[i] = (unsigned char) (16 * hex_value(next[0]) + hex_value(next[1]));
        next += 2;
    }
    return next == end;
}

static bool
convert_to_uuid(Converter *converter, Datum *value, RowError *error)
{
    Oid from = ((IdConverter *) converter)->from;
    Characters string = characters_of(*value, from == BPCHAROID);
    pg_uuid_t *uuid = palloc(sizeof(pg_uuid_t));

    *value = UUIDPGetDatum(uuid);
    if (from != BYTEAOID)
        return parse_uuid(string, uuid) ||
               refuse_conversion(error, ERRCODE_INVALID_TEXT_REPRESENTATION,
                                 "the value is not a UUID", NULL);
    if (string.length != UUID_LEN)
        return refuse_conversion(error, ERRCODE_INVALID_BINARY_REPRESENTATION,
                                 "the value is not 16 bytes long", NULL);
    memcpy(uuid->data, string.text, UUID_LEN);
    return true;
}

Converter *
uuid_converter(Oid from)
{
    if (from == UUIDOID)
        return plain_converter(keep_value);
    return from == BYTEAOID || is_string_oid(from) ? id_converter(convert_to_uuid, from) : NULL;
}
