/*
 * The text of a key part is the output of its type under pinned settings, without the characters
 * that are ignored when values are compared: the padding of char(n), and the trailing zeros of a
 * numeric.  Integers and strings bypass the output function, for speed.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "postgres/read/key_text.h"

void
init_key_formatter(KeyFormatter *formatter, Oid type)
{
    Oid output;
    bool is_varlena;

    formatter->type = getBaseType(type);
    getTypeOutputInfo(formatter->type, &output, &is_varlena);
    fmgr_info(output, &formatter->output);
}

static inline char *
make_room(StringInfo text, size_t size)
{
    if (unlikely(size >= (size_t) (text->maxlen - text->len)))
        enlargeStringInfo(text, (int) Min(size, PG_INT32_MAX));
    return text->data + text->len;
}

static inline void
append_integer(StringInfo text, int64 value)
{
    char *place = make_room(text, MAXINT8LEN + 1);

    text->len += value >= 0 && value <= PG_UINT32_MAX ? pg_ultoa_n((uint32) value, place)
                                                      : pg_lltoa(value, place);
}

/* Escaping byte by byte is safe, as no server encoding has an ASCII byte inside a character. */
static void
append_escaped(StringInfo text, const char *bytes, size_t length)
{
    char *place = make_room(text, 2 * length);

    if (memchr(bytes, '|', length) == NULL && memchr(bytes, '\\', length) == NULL)
    {
        memcpy(place, bytes, length);
        text->len += (int) length;
        return;
    }
    for (size_t i = 0; i < length; i++)
    {
        if (bytes[i] == '|' || bytes[i] == '\\')
            *place++ = '\\';
        *place++ = bytes[i];
    }
    text->len = (int) (place - text->data);
}

static size_t
length_without(const char *bytes, size_t length, char trailing)
{
    while (length > 0 && bytes[length - 1] == trailing)
        length--;
    return length;
}

static void
append_string(StringInfo text, Datum value, bool is_padded)
{
    const struct varlena *string = PG_DETOAST_DATUM_PACKED(value);
    const char *bytes = VARDATA_ANY(string);
    size_t length = VARSIZE_ANY_EXHDR(string);

    append_escaped(text, bytes, is_padded ? length_without(bytes, length, ' ') : length);
}

static void
append_output(KeyFormatter *formatter, Datum value, StringInfo text)
{
    const char *output = OutputFunctionCall(&formatter->output, value);
    size_t length = strlen(output);

    if (formatter->type == NUMERICOID && strchr(output, '.') != NULL)
        length = length_without(output, length_without(output, length, '0'), '.');
    append_escaped(text, output, length);
}

void
format_key_part(KeyFormatter *formatter, Datum value, StringInfo text)
{
    switch (formatter->type)
    {
        case INT2OID:
            append_integer(text, DatumGetInt16(value));
            break;
        case INT4OID:
            append_integer(text, DatumGetInt32(value));
            break;
        case INT8OID:
            append_integer(text, DatumGetInt64(value));
            break;
        case TEXTOID:
        case VARCHAROID:
        case BPCHAROID:
            append_string(text, value, formatter->type == BPCHAROID);
            break;
        default:
            append_output(formatter, value, text);
    }
}

/*
 * Returns one type for each group of types in which equal values have the same text.  Returns
 * InvalidOid for a type whose equal values may differ in their text.
 */
static Oid
format_class(Oid type)
{
    switch (type)
    {
        case INT2OID:
        case INT4OID:
        case INT8OID:
        case NUMERICOID:
            return NUMERICOID;
        case VARCHAROID:
        case TEXTOID:
            return TEXTOID;
        case BPCHAROID:
        case BOOLOID:
        case UUIDOID:
        case BYTEAOID:
        case DATEOID:
        case TIMESTAMPOID:
        case TIMESTAMPTZOID:
            return type;
        default:
            return type_is_enum(type) ? type : InvalidOid;
    }
}

bool
equal_values_format_alike(Oid a, Oid b, Oid collation)
{
    return OidIsValid(format_class(a)) && format_class(a) == format_class(b) &&
           (!OidIsValid(collation) || get_collation_isdeterministic(collation));
}
