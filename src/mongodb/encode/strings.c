/*
 * Encodes the types that become BSON strings.
 *
 * Text is first copied on the assumption that it is ASCII, which is the same in every server
 * encoding, and the copy loop detects whether that was true.  Other text is converted, or validated
 * even in a UTF8 database, because MongoDB would store invalid bytes and no driver could then read
 * the document.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "utils/fmgrprotos.h"
#include "utils/lsyscache.h"

#include "datum/utf8.h"
#include "mongodb/encode/encode.h"

#define ENUM_CACHE_SIZE 128

typedef struct EnumLabel
{
    Oid value;
    int length;
    char text[NAMEDATALEN];
} EnumLabel;

typedef struct EnumEncoder
{
    Encoder encoder;
    EnumLabel cache[ENUM_CACHE_SIZE];
} EnumEncoder;

static inline uint64
copy_word(char *to, const char *from, size_t size)
{
    uint64 word = 0;

    memcpy(&word, from, size);
    memcpy(to, &word, size);
    return word;
}

/*
 * Copies the text and returns whether it is ASCII.  The last word overlaps, to avoid a byte loop.
 */
static inline bool
copy_ascii(char *to, const char *from, int length)
{
    uint64 seen = 0;

    if (length >= 8)
    {
        for (int i = 0; i < length - 8; i += 8)
            seen |= copy_word(to + i, from + i, 8);
        seen |= copy_word(to + length - 8, from + length - 8, 8);
    }
    else if (length >= 4)
        seen = copy_word(to, from, 4) | copy_word(to + length - 4, from + length - 4, 4);
    else
    {
        for (int i = 0; i < length; i++)
            seen |= copy_word(to + i, from + i, 1);
    }
    return (seen & UINT64CONST(0x8080808080808080)) == 0;
}

static bool
convert_characters(const char *text, int length, Encoding *encoding)
{
    if (append_as_utf8(encoding->buffer, text, length))
        return true;
    if (GetDatabaseEncoding() == PG_UTF8 || GetDatabaseEncoding() == PG_SQL_ASCII)
        refuse_value(encoding, ERRCODE_CHARACTER_NOT_IN_REPERTOIRE, "the text is not valid UTF-8",
                     "Correct the value. If the whole database is in another encoding, restore a "
                     "dump of it into a database that declares that encoding.");
    else
        refuse_value(encoding, ERRCODE_UNTRANSLATABLE_CHARACTER,
                     psprintf("the text has a character in encoding %s that UTF-8 lacks",
                              GetDatabaseEncodingName()),
                     "Correct the value.");
    return false;
}

bool
encode_characters(const char *text, int length, Encoding *encoding)
{
    if (!has_room(encoding, length))
        return false;
    if (!copy_ascii(reserve_bytes(encoding->buffer, length), text, length))
        return convert_characters(text, length, encoding);
    encoding->buffer->len += length;
    return true;
}

uint8
encode_string(const char *text, int length, Encoding *encoding)
{
    StringInfo buffer = encoding->buffer;
    int start = buffer->len;
    char *place;

    if (!has_room(encoding, length))
        return 0;
    place = reserve_bytes(buffer, length + 5);
    if (likely(copy_ascii(place + 4, text, length)))
    {
        store_int32(place, length + 1);
        place[4 + length] = '\0';
        buffer->len = start + length + 5;
        return BSON_TYPE_UTF8;
    }
    buffer->len += 4;
    if (!convert_characters(text, length, encoding))
        return 0;
    append_byte(buffer, 0);
    store_int32(buffer->data + start, buffer->len - start - 4);
    return BSON_TYPE_UTF8;
}

/* Starts an element whose type finish_element() will set. */
bool
encode_key(const char *text, int length, Encoding *encoding)
{
    append_byte(encoding->buffer, 0);
    if (!encode_characters(text, length, encoding))
        return false;
    append_byte(encoding->buffer, 0);
    return true;
}

uint8
encode_text(Encoder *encoder, Datum value, Encoding *encoding)
{
    const text *string;

    if (unlikely(is_toasted(value)) && cannot_fit(value, 1, encoding))
        return 0;
    string = plain_varlena(value);
    return encode_string(VARDATA_ANY(string), (int) VARSIZE_ANY_EXHDR(string), encoding);
}

/* There is no cannot_fit() check, because any amount of the value may be padding. */
uint8
encode_char(Encoder *encoder, Datum value, Encoding *encoding)
{
    const BpChar *padded = plain_varlena(value);
    const char *text = VARDATA_ANY(padded);
    int length = (int) VARSIZE_ANY_EXHDR(padded);

    while (length > 0 && text[length - 1] == ' ')
        length--;
    return encode_string(text, length, encoding);
}

uint8
encode_name(Encoder *encoder, Datum value, Encoding *encoding)
{
    const char *name = NameStr(*DatumGetName(value));

    return encode_string(name, (int) strnlen(name, NAMEDATALEN), encoding);
}

static uint8
encode_enum(Encoder *encoder, Datum value, Encoding *encoding)
{
    Oid oid = DatumGetObjectId(value);

    /* Halved, because the labels that an enum was created with have even OIDs. */
    EnumLabel *label = &((EnumEncoder *) encoder)->cache[oid / 2 % ENUM_CACHE_SIZE];

    if (unlikely(label->value != oid))
    {
        strlcpy(label->text, DatumGetCString(DirectFunctionCall1(enum_out, value)), NAMEDATALEN);
        label->length = (int) strlen(label->text);
        label->value = oid;
    }
    return encode_string(label->text, label->length, encoding);
}

Encoder *
enum_encoder(void)
{
    EnumEncoder *self = palloc0(sizeof(EnumEncoder));

    self->encoder.encode = encode_enum;
    return &self->encoder;
}

static uint8
encode_output(Encoder *encoder, Datum value, Encoding *encoding)
{
    OutputEncoder *self = (OutputEncoder *) encoder;
    const char *text;

    /* An output function would raise an error if its result passed 1 GB. */
    if (self->is_varlena && cannot_fit(value, 4, encoding))
        return 0;
    text = OutputFunctionCall(&self->output, value);
    return encode_string(text, (int) strlen(text), encoding);
}

Encoder *
output_encoder(Oid type)
{
    OutputEncoder *self = palloc(sizeof(OutputEncoder));
    Oid function;

    self->encoder.encode = encode_output;
    getTypeOutputInfo(type, &function, &self->is_varlena);
    fmgr_info(function, &self->output);
    return &self->encoder;
}
