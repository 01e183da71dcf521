/*
 * A key's text is PostgreSQL's output under pinned settings, less what does not count when values
 * are compared: the padding of char(n), and a numeric's trailing zeros.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "postgres/read/key_text.h"

void
init_key_speller(KeySpeller *speller, Oid type)
{
    Oid output;
    bool is_varlena;

    speller->type = getBaseType(type);
    getTypeOutputInfo(speller->type, &output, &is_varlena);
    fmgr_info(output, &speller->output);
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

/* No server encoding uses an ASCII byte inside another character. */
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
append_output(KeySpeller *speller, Datum value, StringInfo text)
{
    const char *output = OutputFunctionCall(&speller->output, value);
    size_t length = strlen(output);

    if (speller->type == NUMERICOID && strchr(output, '.') != NULL)
        length = length_without(output, length_without(output, length, '0'), '.');
    append_escaped(text, output, length);
}

void
spell_key_part(KeySpeller *speller, Datum value, StringInfo text)
{
    switch (speller->type)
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
            append_string(text, value, speller->type == BPCHAROID);
            break;
        default:
            append_output(speller, value, text);
    }
}

/* A type that stands for all those whose equal values are spelled as its own; or invalid. */
static Oid
spelling_class(Oid type)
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
equal_values_spell_alike(Oid a, Oid b, Oid collation)
{
    return OidIsValid(spelling_class(a)) && spelling_class(a) == spelling_class(b) &&
           (!OidIsValid(collation) || get_collation_isdeterministic(collation));
}
