/*
 * Replaces Extended JSON's type wrappers with the BSON values that they represent.
 *
 * The parser has already encoded the wrapper as an ordinary document.  Its fields are therefore
 * BSON, and any wrapper nested in it has already been replaced.
 */
#include "postgres.h"

#include "common/base64.h"
#include "utils/datetime.h"
#include "utils/uuid.h"

#include "mongodb/bson_lookup.h"
#include "mongodb/encode/encode.h"
#include "mongodb/extended/wrappers.h"

/* Appends the value, given the wrapper's first field; false if the wrapper is malformed. */
typedef bool Unwrap(bson_iter_t *field, StringInfo out);

typedef struct Wrapper
{
    const char *key;
    uint8 type;
    Unwrap *unwrap;
} Wrapper;

/* NULL unless it is a string without a NUL. */
static const char *
plain_string(const bson_iter_t *field)
{
    uint32 length;
    const char *text = BSON_ITER_HOLDS_UTF8(field) ? bson_iter_utf8(field, &length) : NULL;

    return text != NULL && strlen(text) == length ? text : NULL;
}

static const char *
string_part(const bson_iter_t *field, const char *name)
{
    bson_iter_t part;

    return find_member(field, name, &part) ? plain_string(&part) : NULL;
}

static bool
parse_int64(const char *text, int base, int64 *value)
{
    char *end;

    if (text == NULL)
        return false;
    errno = 0;
    *value = strtoll(text, &end, base);
    return errno == 0 && end > text && *end == '\0';
}

static bool
unwrap_int32(bson_iter_t *field, StringInfo out)
{
    int64 value;

    if (!parse_int64(plain_string(field), 10, &value))
        return false;
    append_int32(out, (int32) value);
    return value == (int32) value;
}

static bool
unwrap_int64(bson_iter_t *field, StringInfo out)
{
    int64 value;

    if (!parse_int64(plain_string(field), 10, &value))
        return false;
    append_int64(out, value);
    return true;
}

static bool
unwrap_double(bson_iter_t *field, StringInfo out)
{
    const char *text = plain_string(field);
    char *end;

    if (text == NULL)
        return false;
    append_double(out, strtod(text, &end));
    return end > text && *end == '\0';
}

static bool
unwrap_decimal(bson_iter_t *field, StringInfo out)
{
    const char *text = plain_string(field);

    return text != NULL && append_decimal_text(out, text);
}

static bool
append_hex_bytes(StringInfo out, const char *digits, size_t size)
{
    if (digits == NULL || strlen(digits) != 2 * size ||
        strspn(digits, "0123456789abcdefABCDEF") != 2 * size)
        return false;
    out->len += (int) hex_decode(digits, 2 * size, reserve_bytes(out, (int) size));
    return true;
}

static bool
unwrap_object_id(bson_iter_t *field, StringInfo out)
{
    return append_hex_bytes(out, plain_string(field), sizeof(bson_oid_t));
}

static bool
unwrap_uuid(bson_iter_t *field, StringInfo out)
{
    const char *text = plain_string(field);

    if (text == NULL || strlen(text) != 2 * UUID_LEN + 4)
        return false;
    append_int32(out, UUID_LEN);
    append_byte(out, BSON_SUBTYPE_UUID);
    return append_hex_bytes(
        out, psprintf("%.8s%.4s%.4s%.4s%.12s", text, text + 9, text + 14, text + 19, text + 24),
        UUID_LEN);
}

/* Version 1 of the format has {"$binary": base64, "$type": subtype}. */
static bool
unwrap_binary(bson_iter_t *field, StringInfo out)
{
    const char *base64 = plain_string(field);
    const char *subtype_text = string_part(field, "subType");
    int64 subtype;
    int start = out->len;
    int size;

    if (base64 == NULL)
        base64 = string_part(field, "base64");
    else if (bson_iter_find(field, "$type"))
        subtype_text = plain_string(field);
    if (base64 == NULL || !parse_int64(subtype_text, 16, &subtype) || subtype != (uint8) subtype)
        return false;

    append_int32(out, 0);
    append_byte(out, (uint8) subtype);
    if (subtype == BSON_SUBTYPE_BINARY_DEPRECATED)
        append_int32(out, 0); /* this subtype repeats the length */
    size = (int) strlen(base64);
    size = pg_b64_decode(base64, size, (void *) reserve_bytes(out, size), size);
    if (size < 0)
        return false;
    out->len += size;
    store_int32(out->data + start, out->len - start - 5);
    if (subtype == BSON_SUBTYPE_BINARY_DEPRECATED)
        store_int32(out->data + start + 5, size);
    return true;
}

/* Reads digits after `separator`, which may be "". */
static bool
take_field(const char **text, const char *separator, int digits, int *value)
{
    const char *start = *text + strlen(separator);

    if (strncmp(*text, separator, strlen(separator)) != 0 || strspn(start, "0123456789") < digits)
        return false;
    *value = 0;
    for (*text = start; *text < start + digits; (*text)++)
        *value = *value * 10 + (**text - '0');
    return true;
}

static bool
take_utc_offset(const char *text, int *minutes)
{
    bool behind = *text == '-';
    int hours;

    *minutes = 0;
    if (strcmp(text, "Z") == 0)
        return true;
    if (!take_field(&text, behind ? "-" : "+", 2, &hours) ||
        !take_field(&text, *text == ':' ? ":" : "", 2, minutes))
        return false;
    *minutes = (hours * MINS_PER_HOUR + *minutes) * (behind ? -1 : 1);
    return *text == '\0';
}

/* As 2024-02-29T13:00:00.5+01:00. */
static bool
parse_instant(const char *text, int64 *milliseconds)
{
    int year, month, day, hour, minute, second, offset;
    int fraction = 0;

    if (text == NULL || !take_field(&text, "", 4, &year) || !take_field(&text, "-", 2, &month) ||
        !take_field(&text, "-", 2, &day) || !take_field(&text, "T", 2, &hour) ||
        !take_field(&text, ":", 2, &minute) || !take_field(&text, ":", 2, &second))
        return false;
    if (*text == '.')
    {
        for (int worth = 100; *++text >= '0' && *text <= '9'; worth /= 10)
            fraction += (*text - '0') * worth;
    }
    if (!take_utc_offset(text, &offset) || month < 1 || month > MONTHS_PER_YEAR || day < 1 ||
        day > day_tab[isleap(year)][month - 1] || hour >= HOURS_PER_DAY ||
        minute >= MINS_PER_HOUR || second >= SECS_PER_MINUTE)
        return false;
    second += (hour * MINS_PER_HOUR + minute - offset) * SECS_PER_MINUTE;
    *milliseconds =
        ((int64) (date2j(year, month, day) - UNIX_EPOCH_JDATE) * SECS_PER_DAY + second) * 1000 +
        fraction;
    return true;
}

static bool
unwrap_date(bson_iter_t *field, StringInfo out)
{
    int64 milliseconds;

    if (BSON_ITER_HOLDS_INT(field))
        milliseconds = bson_iter_as_int64(field);
    else if (!parse_instant(plain_string(field), &milliseconds))
        return false;
    append_int64(out, milliseconds);
    return true;
}

static bool
append_uint32_part(const bson_iter_t *field, const char *name, StringInfo out)
{
    bson_iter_t part;

    if (!find_member(field, name, &part) || !BSON_ITER_HOLDS_INT(&part))
        return false;
    append_int32(out, (int32) bson_iter_as_int64(&part));
    return (uint64) bson_iter_as_int64(&part) <= PG_UINT32_MAX;
}

static bool
unwrap_timestamp(bson_iter_t *field, StringInfo out)
{
    return append_uint32_part(field, "i", out) && append_uint32_part(field, "t", out);
}

static bool
unwrap_regular_expression(bson_iter_t *field, StringInfo out)
{
    const char *pattern = string_part(field, "pattern");
    const char *options = string_part(field, "options");

    if (pattern == NULL || options == NULL)
        return false;
    append_bytes(out, pattern, (int) strlen(pattern) + 1);
    append_bytes(out, options, (int) strlen(options) + 1);
    return true;
}

static bool
unwrap_pointer(bson_iter_t *field, StringInfo out)
{
    const char *collection = string_part(field, "$ref");
    bson_iter_t id;

    if (collection == NULL || !find_member(field, "$id", &id) || !BSON_ITER_HOLDS_OID(&id))
        return false;
    append_string(out, collection, (int) strlen(collection));
    append_bytes(out, bson_iter_oid(&id), sizeof(bson_oid_t));
    return true;
}

static bool
unwrap_string(bson_iter_t *field, StringInfo out)
{
    uint32 length;
    const char *text = BSON_ITER_HOLDS_UTF8(field) ? bson_iter_utf8(field, &length) : NULL;

    if (text != NULL)
        append_string(out, text, (int) length);
    return text != NULL;
}

static bool
unwrap_code_with_scope(bson_iter_t *field, StringInfo out)
{
    int start = open_document(out);

    if (!unwrap_string(field, out) || !bson_iter_find(field, "$scope") ||
        !BSON_ITER_HOLDS_DOCUMENT(field))
        return false;
    append_bytes(out, as_document(field), load_int32(as_document(field)));
    store_int32(out->data + start, out->len - start);
    return true;
}

static bool
unwrap_nothing(bson_iter_t *field, StringInfo out)
{
    return true;
}

/* Entries with the same key are tried in order. */
static const Wrapper wrappers[] = {
    {"$numberInt", BSON_TYPE_INT32, unwrap_int32},
    {"$numberLong", BSON_TYPE_INT64, unwrap_int64},
    {"$numberDouble", BSON_TYPE_DOUBLE, unwrap_double},
    {"$numberDecimal", BSON_TYPE_DECIMAL128, unwrap_decimal},
    {"$date", BSON_TYPE_DATE_TIME, unwrap_date},
    {"$oid", BSON_TYPE_OID, unwrap_object_id},
    {"$binary", BSON_TYPE_BINARY, unwrap_binary},
    {"$uuid", BSON_TYPE_BINARY, unwrap_uuid},
    {"$timestamp", BSON_TYPE_TIMESTAMP, unwrap_timestamp},
    {"$regularExpression", BSON_TYPE_REGEX, unwrap_regular_expression},
    {"$dbPointer", BSON_TYPE_DBPOINTER, unwrap_pointer},
    {"$symbol", BSON_TYPE_SYMBOL, unwrap_string},
    {"$code", BSON_TYPE_CODE, unwrap_string},
    {"$code", BSON_TYPE_CODEWSCOPE, unwrap_code_with_scope},
    {"$scope", 0, NULL}, /* valid only after $code */
    {"$minKey", BSON_TYPE_MINKEY, unwrap_nothing},
    {"$maxKey", BSON_TYPE_MAXKEY, unwrap_nothing},
    {"$undefined", BSON_TYPE_UNDEFINED, unwrap_nothing},
};

bool
is_wrapper_key(const char *key)
{
    for (size_t i = 0; key[0] == '$' && i < lengthof(wrappers); i++)
    {
        if (strcmp(key, wrappers[i].key) == 0)
            return true;
    }
    return false;
}

uint8
unwrap_object(int start, Encoding *encoding)
{
    StringInfo buffer = encoding->buffer;
    int size = buffer->len - start;
    char *document;
    const char *key;

    if (size == EMPTY_DOCUMENT_BYTES || !is_wrapper_key(buffer->data + start + 5))
        return BSON_TYPE_DOCUMENT;
    document = memcpy(palloc(size), buffer->data + start, size);
    key = document + 5;
    for (size_t i = 0; i < lengthof(wrappers); i++)
    {
        const Wrapper *wrapper = &wrappers[i];
        bson_iter_t field = iterate_document(document);

        buffer->len = start;
        if (wrapper->unwrap != NULL && strcmp(key, wrapper->key) == 0 && bson_iter_next(&field) &&
            wrapper->unwrap(&field, buffer) && !bson_iter_next(&field))
        {
            pfree(document);
            return wrapper->type;
        }
    }
    return refuse_value(encoding, ERRCODE_INVALID_TEXT_REPRESENTATION,
                        psprintf("an object with the key %s is not valid Extended JSON", key),
                        NULL);
}
