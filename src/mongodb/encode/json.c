/*
 * Converts JSON text to BSON in one pass, without copying the text.
 *
 * We cannot use PostgreSQL's JSON parser: it rejects \u0000, which a BSON string can hold, and
 * raises an error for an escape that the database's encoding cannot represent.  This parser is safe
 * on any input, but does not report the position of a syntax error.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "miscadmin.h"

#include "mongodb/encode/json.h"

#define KEEP_AS_TEXT                                                                               \
    "Correct the value, or store the column as a string with CAST ATTR in uschema_adapt."

/* An encoded member of an object, by its place in the buffer. */
typedef struct Member
{
    int start;
    int size;
} Member;

typedef struct JsonReader
{
    const char *next;
    const char *end;
    const JsonDialect *dialect;
    Encoding *encoding;
    StringInfoData members; /* Member: a stack of the members of all open objects */
} JsonReader;

static uint8 read_value(JsonReader *reader);

static uint8
malformed(JsonReader *reader)
{
    return refuse_value(reader->encoding, ERRCODE_INVALID_TEXT_REPRESENTATION,
                        "the value is not valid JSON", KEEP_AS_TEXT);
}

static inline void
skip_space(JsonReader *reader)
{
    while (reader->next < reader->end && (unsigned char) *reader->next <= ' ')
        reader->next++;
}

static inline bool
take(JsonReader *reader, const char *token)
{
    size_t length = strlen(token);

    if ((size_t) (reader->end - reader->next) < length || memcmp(reader->next, token, length) != 0)
        return false;
    reader->next += length;
    return true;
}

static inline bool
take_token(JsonReader *reader, const char *token)
{
    skip_space(reader);
    return take(reader, token);
}

static bool
take_code_unit(JsonReader *reader, pg_wchar *unit)
{
    char digits[5] = {0};
    char *end;

    if (!take(reader, "\\u") || reader->end - reader->next < 4)
        return false;
    memcpy(digits, reader->next, 4);
    reader->next += 4;
    *unit = (pg_wchar) strtoul(digits, &end, 16) & 0xFFFF;
    return *end == '\0';
}

static bool
read_unicode_escape(JsonReader *reader, bool in_key)
{
    pg_wchar code;
    pg_wchar second;
    unsigned char utf8[MAX_MULTIBYTE_CHAR_LEN];

    if (!take_code_unit(reader, &code))
        return malformed(reader);
    if (is_utf16_surrogate_first(code) && take_code_unit(reader, &second) &&
        is_utf16_surrogate_second(second))
        code = surrogate_pair_to_codepoint(code, second);
    if (is_utf16_surrogate_first(code) || is_utf16_surrogate_second(code))
        return refuse_value(reader->encoding, ERRCODE_CHARACTER_NOT_IN_REPERTOIRE,
                            psprintf("the JSON has the lone surrogate \\u%04x, which is not valid "
                                     "in UTF-8",
                                     code),
                            KEEP_AS_TEXT);
    if (code == 0 && in_key)
        return refuse_value(reader->encoding, ERRCODE_UNTRANSLATABLE_CHARACTER,
                            "a JSON key contains a NUL character (\\u0000)", KEEP_AS_TEXT);
    unicode_to_utf8(code, utf8);
    append_bytes(reader->encoding->buffer, utf8, pg_utf_mblen(utf8));
    return true;
}

static bool
read_escape(JsonReader *reader, bool in_key)
{
    static const char letters[] = "\"\\/bfnrt";
    static const char meanings[] = "\"\\/\b\f\n\r\t";
    const char *letter = reader->end - reader->next < 2
                             ? NULL
                             : memchr(letters, reader->next[1], sizeof(letters) - 1);

    if (letter == NULL)
        return read_unicode_escape(reader, in_key);
    append_byte(reader->encoding->buffer, meanings[letter - letters]);
    reader->next += 2;
    return true;
}

/* Starts after the opening quote, and appends the characters and a NUL. */
static bool
read_characters(JsonReader *reader, bool in_key)
{
    for (;;)
    {
        const char *run = reader->next;
        const char *stop = run;

        while (stop < reader->end && *stop != '"' && *stop != '\\' && *stop != '\0')
            stop++;
        reader->next = stop;
        if (!reader->dialect->characters(run, (int) (stop - run), reader->encoding))
            return false;
        if (take(reader, "\""))
            break;
        if (!read_escape(reader, in_key))
            return false;
    }
    append_byte(reader->encoding->buffer, 0);
    return true;
}

static uint8
read_string(JsonReader *reader)
{
    StringInfo buffer = reader->encoding->buffer;
    int start = buffer->len;

    append_int32(buffer, 0);
    if (!read_characters(reader, false))
        return 0;
    store_int32(buffer->data + start, buffer->len - start - 4);
    return BSON_TYPE_UTF8;
}

static inline bool
take_digits(JsonReader *reader)
{
    const char *start = reader->next;

    while (reader->next < reader->end && *reader->next >= '0' && *reader->next <= '9')
        reader->next++;
    return reader->next > start;
}

static uint8
read_number(JsonReader *reader)
{
    const char *start = reader->next;

    take(reader, "-");
    if (!take_digits(reader) || (take(reader, ".") && !take_digits(reader)))
        return malformed(reader);
    if (take(reader, "e") || take(reader, "E"))
    {
        if (!take(reader, "-"))
            take(reader, "+");
        if (!take_digits(reader))
            return malformed(reader);
    }
    return reader->dialect->number(start, (int) (reader->next - start), reader->encoding);
}

static int
compare_places(const void *a, const void *b)
{
    return ((const Member *) a)->start - ((const Member *) b)->start;
}

static int
compare_keys(const Member *a, const Member *b, const char *data)
{
    return strcmp(data + a->start + 1, data + b->start + 1);
}

static int
compare_keys_then_places(const void *a, const void *b, void *data)
{
    int order = compare_keys(a, b, data);

    return order != 0 ? order : compare_places(a, b);
}

/* Most objects are small, and for those, comparing every pair is faster than sorting. */
static bool
may_have_duplicate_keys(const Member *members, int count, const char *data)
{
    if (count > 16)
        return true;
    for (int i = 1; i < count; i++)
    {
        for (int j = 0; j < i; j++)
        {
            if (data[members[i].start + 1] == data[members[j].start + 1] &&
                compare_keys(&members[i], &members[j], data) == 0)
                return true;
        }
    }
    return false;
}

/*
 * MongoDB does not define the meaning of a document with a duplicate key.  Keep the last value,
 * which is the one that PostgreSQL's operators see.  The members must be at the end of the buffer.
 */
static void
drop_duplicate_keys(Member *members, int count, Encoding *encoding)
{
    StringInfo buffer = encoding->buffer;
    int start = members[0].start;
    int kept = 0;

    Assert(count > 0);
    if (!may_have_duplicate_keys(members, count, buffer->data))
        return;
    qsort_arg(members, count, sizeof(Member), compare_keys_then_places, buffer->data);
    for (int i = 0; i < count; i++)
    {
        if (i == count - 1 || compare_keys(&members[i], &members[i + 1], buffer->data) != 0)
            members[kept++] = members[i];
    }
    if (kept == count)
        return;

    note_change(encoding, CHANGE_DUPLICATE_KEY_DROPPED);
    qsort(members, kept, sizeof(Member), compare_places);
    buffer->len = start;
    for (int i = 0; i < kept; i++)
    {
        memmove(buffer->data + buffer->len, buffer->data + members[i].start, members[i].size);
        buffer->len += members[i].size;
    }
}

static bool
read_member(JsonReader *reader)
{
    StringInfo buffer = reader->encoding->buffer;
    Member member = {.start = buffer->len};

    if (!take_token(reader, "\""))
        return malformed(reader);
    append_byte(buffer, 0);
    if (!read_characters(reader, true))
        return false;
    if (!take_token(reader, ":"))
        return malformed(reader);
    if (!finish_element(reader->encoding, member.start, read_value(reader)))
        return false;
    member.size = buffer->len - member.start;
    append_bytes(&reader->members, &member, sizeof(member));
    return true;
}

static bool
read_members(JsonReader *reader)
{
    int outer = reader->members.len;

    if (take_token(reader, "}"))
        return true;
    do
    {
        if (!read_member(reader))
            return false;
    } while (take_token(reader, ","));
    drop_duplicate_keys((Member *) (reader->members.data + outer),
                        (reader->members.len - outer) / (int) sizeof(Member), reader->encoding);
    reader->members.len = outer;
    return take_token(reader, "}") || malformed(reader);
}

static bool
read_elements(JsonReader *reader)
{
    uint32 index = 0;

    if (take_token(reader, "]"))
        return true;
    do
    {
        int key = append_index_key(reader->encoding->buffer, 0, index++);

        if (!finish_element(reader->encoding, key, read_value(reader)))
            return false;
    } while (take_token(reader, ","));
    return take_token(reader, "]") || malformed(reader);
}

static uint8
read_container(JsonReader *reader, uint8 type, bool (*read_contents)(JsonReader *))
{
    int start = enter_document(reader->encoding);

    return start < 0 ? 0 : leave_document(reader->encoding, start, type, read_contents(reader));
}

static uint8
read_object(JsonReader *reader)
{
    int start = reader->encoding->buffer->len;
    uint8 type = read_container(reader, BSON_TYPE_DOCUMENT, read_members);

    return type != 0 && reader->dialect->object != NULL
               ? reader->dialect->object(start, reader->encoding)
               : type;
}

static uint8
read_value(JsonReader *reader)
{
    CHECK_FOR_INTERRUPTS();
    if (take_token(reader, "\""))
        return read_string(reader);
    if (take(reader, "{"))
        return read_object(reader);
    if (take(reader, "["))
        return read_container(reader, BSON_TYPE_ARRAY, read_elements);
    if (take(reader, "null"))
        return BSON_TYPE_NULL;
    if (take(reader, "true"))
        return encode_boolean(NULL, BoolGetDatum(true), reader->encoding);
    if (take(reader, "false"))
        return encode_boolean(NULL, BoolGetDatum(false), reader->encoding);
    return read_number(reader);
}

uint8
encode_json_text(const char *text, int length, const JsonDialect *dialect, Encoding *encoding)
{
    JsonReader reader = {
        .next = text, .end = text + length, .dialect = dialect, .encoding = encoding};
    uint8 type;

    initStringInfo(&reader.members);
    type = read_value(&reader);
    pfree(reader.members.data);
    skip_space(&reader);
    return type == 0 || reader.next == reader.end ? type : malformed(&reader);
}

/* There is no cannot_fit() check, because any amount of the text may be white space. */
uint8
encode_json(Encoder *encoder, Datum value, Encoding *encoding)
{
    static const JsonDialect plain = {encode_characters, encode_json_number, NULL};
    const text *json = plain_varlena(value);

    return encode_json_text(VARDATA_ANY(json), (int) VARSIZE_ANY_EXHDR(json), &plain, encoding);
}
