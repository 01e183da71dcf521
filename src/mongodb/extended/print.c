/*
 * Prints BSON as Extended JSON.  We do not use libbson's printer, because it allocates outside
 * memory contexts, prints doubles with spurious digits, and does not know the database's encoding.
 */
#include "postgres.h"

#include <math.h>

#include "common/base64.h"
#include "common/shortest_dec.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/datetime.h"

#include "datum/utf8.h"
#include "mongodb/bson_append.h"
#include "mongodb/bson_date.h"
#include "mongodb/bson_lookup.h"
#include "mongodb/extended/wrappers.h"
#include "mongodb/extended_json.h"

typedef struct Printer
{
    StringInfo out;
    bool relaxed;
    const char *misread_key;
} Printer;

static void print_value(Printer *printer, const bson_iter_t *value);

static inline void
print(Printer *printer, const char *text)
{
    append_bytes(printer->out, text, (int) strlen(text));
}

static void
print_unicode_escapes(StringInfo out, const char *utf8, int length)
{
    while (length > 0)
    {
        int size = pg_encoding_verifymbchar(PG_UTF8, utf8, length);
        pg_wchar code = size > 0 ? utf8_to_unicode((const unsigned char *) utf8) : 0xFFFD;

        if (code > 0xFFFF)
            appendStringInfo(out, "\\u%04x\\u%04x", 0xD7C0 + (code >> 10), 0xDC00 + (code & 0x3FF));
        else
            appendStringInfo(out, "\\u%04x", code);
        utf8 += Max(size, 1);
        length -= Max(size, 1);
    }
}

static void
print_ascii_escape(StringInfo out, char c)
{
    static const char meanings[] = "\"\\\b\f\n\r\t";
    static const char letters[] = "\"\\bfnrt";
    const char *meaning = memchr(meanings, c, sizeof(meanings) - 1);

    if (meaning == NULL)
        appendStringInfo(out, "\\u%04x", c);
    else
    {
        append_byte(out, '\\');
        append_byte(out, letters[meaning - meanings]);
    }
}

static inline bool
needs_no_escape(const Printer *printer, unsigned char c)
{
    return c >= ' ' && c != '"' && c != '\\' && !(printer->relaxed && IS_HIGHBIT_SET(c));
}

static void
print_string(Printer *printer, const char *utf8, size_t length)
{
    const char *end = utf8 + length;

    print(printer, "\"");
    while (utf8 < end)
    {
        const char *run = utf8;

        while (utf8 < end && needs_no_escape(printer, *utf8))
            utf8++;
        append_bytes(printer->out, run, (int) (utf8 - run));
        for (run = utf8; utf8 < end && IS_HIGHBIT_SET(*utf8);)
            utf8++;
        if (utf8 > run)
        {
            if (!append_from_utf8(printer->out, run, (int) (utf8 - run)))
                print_unicode_escapes(printer->out, run, (int) (utf8 - run));
        }
        else if (utf8 < end)
            print_ascii_escape(printer->out, *utf8++);
    }
    print(printer, "\"");
}

static void
print_c_string(Printer *printer, const char *utf8)
{
    print_string(printer, utf8, strlen(utf8));
}

/* Prints {"key":"text"}, or the bare text if `key` is NULL.  The text must need no escapes. */
static inline void
print_wrapped(Printer *printer, const char *key, const char *text)
{
    if (key == NULL)
    {
        print(printer, text);
        return;
    }
    print(printer, "{\"");
    print(printer, key);
    print(printer, "\":\"");
    print(printer, text);
    print(printer, "\"}");
}

static void
print_integer(Printer *printer, const char *key, int64 value)
{
    char text[MAXINT8LEN + 1];

    pg_lltoa(value, text);
    print_wrapped(printer, key, text);
}

static void
print_double(Printer *printer, double value)
{
    char text[DOUBLE_SHORTEST_DECIMAL_LEN + 2];
    int length = double_to_shortest_decimal_buf(value, text);

    if (isfinite(value) && strpbrk(text, ".e") == NULL)
        strlcpy(text + length, ".0", sizeof(text) - length);
    print_wrapped(printer, printer->relaxed && isfinite(value) ? NULL : "$numberDouble", text);
}

static void
print_decimal(Printer *printer, const bson_iter_t *value)
{
    char text[BSON_DECIMAL128_STRING];
    bson_decimal128_t decimal;

    bson_iter_decimal128(value, &decimal);
    bson_decimal128_to_string(&decimal, text);
    print_wrapped(printer, "$numberDecimal", text);
}

static void
print_date(Printer *printer, int64 milliseconds)
{
    int seconds = (int) (milliseconds / 1000 % SECS_PER_DAY);
    int year, month, day;

    print(printer, "{\"$date\":");
    if (printer->relaxed && milliseconds >= 0 && milliseconds <= END_OF_YEAR_9999)
    {
        j2date((int) (milliseconds / 1000 / SECS_PER_DAY) + UNIX_EPOCH_JDATE, &year, &month, &day);
        appendStringInfo(printer->out, "\"%04d-%02d-%02dT%02d:%02d:%02d", year, month, day,
                         seconds / SECS_PER_HOUR, seconds / SECS_PER_MINUTE % MINS_PER_HOUR,
                         seconds % SECS_PER_MINUTE);
        if (milliseconds % 1000 != 0)
            appendStringInfo(printer->out, ".%03d", (int) (milliseconds % 1000));
        print(printer, "Z\"");
    }
    else
        print_integer(printer, "$numberLong", milliseconds);
    print(printer, "}");
}

static void
print_object_id(Printer *printer, const bson_oid_t *id)
{
    char text[2 * sizeof(bson_oid_t) + 1];

    bson_oid_to_string(id, text);
    print_wrapped(printer, "$oid", text);
}

static void
print_binary(Printer *printer, const bson_iter_t *value)
{
    StringInfo out = printer->out;
    bson_subtype_t subtype;
    uint32 size;
    const uint8 *bytes;
    int room;

    bson_iter_binary(value, &subtype, &size, &bytes);
    room = pg_b64_enc_len((int) size);
    print(printer, "{\"$binary\":{\"base64\":\"");
    out->len += pg_b64_encode((const void *) bytes, (int) size, reserve_bytes(out, room), room);
    appendStringInfo(out, "\",\"subType\":\"%02x\"}}", subtype);
}

static void
print_container(Printer *printer, const uint8 *document, bool is_array)
{
    bson_iter_t element = iterate_document((const char *) document);

    check_stack_depth();
    print(printer, is_array ? "[" : "{");
    for (bool first = true; bson_iter_next(&element); first = false)
    {
        if (!first)
            print(printer, ",");
        if (!is_array)
        {
            const char *key = bson_iter_key(&element);

            if (key[0] == '$' && printer->misread_key == NULL && is_wrapper_key(key))
                printer->misread_key = key;
            print_c_string(printer, key);
            print(printer, ":");
        }
        print_value(printer, &element);
    }
    print(printer, is_array ? "]" : "}");
}

/* Prints the types that a migration never writes, but that other documents may have. */
static void
print_rare_value(Printer *printer, const bson_iter_t *position)
{
    bson_iter_t copy = *position;
    const bson_value_t *value = bson_iter_value(&copy);

    switch (value->value_type)
    {
        case BSON_TYPE_TIMESTAMP:
            appendStringInfo(printer->out, "{\"$timestamp\":{\"t\":%u,\"i\":%u}",
                             value->value.v_timestamp.timestamp,
                             value->value.v_timestamp.increment);
            break;
        case BSON_TYPE_MINKEY:
            print(printer, "{\"$minKey\":1");
            break;
        case BSON_TYPE_MAXKEY:
            print(printer, "{\"$maxKey\":1");
            break;
        case BSON_TYPE_UNDEFINED:
            print(printer, "{\"$undefined\":true");
            break;
        case BSON_TYPE_REGEX:
            print(printer, "{\"$regularExpression\":{\"pattern\":");
            print_c_string(printer, value->value.v_regex.regex);
            print(printer, ",\"options\":");
            print_c_string(printer, value->value.v_regex.options);
            print(printer, "}");
            break;
        case BSON_TYPE_DBPOINTER:
            print(printer, "{\"$dbPointer\":{\"$ref\":");
            print_c_string(printer, value->value.v_dbpointer.collection);
            print(printer, ",\"$id\":");
            print_object_id(printer, &value->value.v_dbpointer.oid);
            print(printer, "}");
            break;
        case BSON_TYPE_SYMBOL:
            print(printer, "{\"$symbol\":");
            print_string(printer, value->value.v_symbol.symbol, value->value.v_symbol.len);
            break;
        case BSON_TYPE_CODE:
            print(printer, "{\"$code\":");
            print_string(printer, value->value.v_code.code, value->value.v_code.code_len);
            break;
        default:
            Assert(value->value_type == BSON_TYPE_CODEWSCOPE);
            print(printer, "{\"$code\":");
            print_string(printer, value->value.v_codewscope.code,
                         value->value.v_codewscope.code_len);
            print(printer, ",\"$scope\":");
            print_container(printer, value->value.v_codewscope.scope_data, false);
            break;
    }
    print(printer, "}");
}

static void
print_value(Printer *printer, const bson_iter_t *value)
{
    const uint8 *document;
    const char *text;
    uint32 size;

    switch (bson_iter_type(value))
    {
        case BSON_TYPE_UTF8:
            text = bson_iter_utf8(value, &size);
            print_string(printer, text, size);
            break;
        case BSON_TYPE_DOCUMENT:
            bson_iter_document(value, &size, &document);
            print_container(printer, document, false);
            break;
        case BSON_TYPE_ARRAY:
            bson_iter_array(value, &size, &document);
            print_container(printer, document, true);
            break;
        case BSON_TYPE_INT32:
            print_integer(printer, printer->relaxed ? NULL : "$numberInt", bson_iter_int32(value));
            break;
        case BSON_TYPE_INT64:
            print_integer(printer, printer->relaxed ? NULL : "$numberLong", bson_iter_int64(value));
            break;
        case BSON_TYPE_DOUBLE:
            print_double(printer, bson_iter_double(value));
            break;
        case BSON_TYPE_DECIMAL128:
            print_decimal(printer, value);
            break;
        case BSON_TYPE_DATE_TIME:
            print_date(printer, bson_iter_date_time(value));
            break;
        case BSON_TYPE_BOOL:
            print(printer, bson_iter_bool(value) ? "true" : "false");
            break;
        case BSON_TYPE_NULL:
            print(printer, "null");
            break;
        case BSON_TYPE_OID:
            print_object_id(printer, bson_iter_oid(value));
            break;
        case BSON_TYPE_BINARY:
            print_binary(printer, value);
            break;
        default:
            print_rare_value(printer, value);
            break;
    }
}

const char *
append_extended_json(StringInfo out, const char *document, JsonStyle style)
{
    Printer printer = {.out = out, .relaxed = style == JSON_RELAXED};

    print_container(&printer, (const uint8 *) document, false);
    out->data[out->len] = '\0';
    return printer.misread_key;
}

void
append_extended_json_value(StringInfo out, const bson_iter_t *value, JsonStyle style)
{
    Printer printer = {.out = out, .relaxed = style == JSON_RELAXED};

    print_value(&printer, value);
    out->data[out->len] = '\0';
}
