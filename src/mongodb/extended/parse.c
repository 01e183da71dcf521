/*
 * Parses Extended JSON, as a dialect of the parser in encode/json.c.  We do not use libbson's
 * parser, because it treats users' keys such as "$type" and "$regex" as type wrappers, which
 * mongoimport does not.
 */
#include "postgres.h"

#include <math.h>

#include "mb/pg_wchar.h"

#include "mongodb/encode/json.h"
#include "mongodb/extended/wrappers.h"
#include "mongodb/extended_json.h"
#include "mongodb/well_formed.h"

static bool
copy_utf8(const char *text, int length, Encoding *encoding)
{
    if (!has_room(encoding, length))
        return false;
    if (pg_encoding_verifymbstr(PG_UTF8, text, length) != length)
        return refuse_value(encoding, ERRCODE_CHARACTER_NOT_IN_REPERTOIRE,
                            "the text is not valid UTF-8", NULL);
    append_bytes(encoding->buffer, text, length);
    return true;
}

/* An integer keeps its digits, as a decimal if need be; any other number is a double. */
static uint8
encode_relaxed_number(const char *text, int length, Encoding *encoding)
{
    char *number = pnstrdup(text, length);
    char *end;
    int64 whole;
    double real;

    errno = 0;
    whole = strtoll(number, &end, 10);
    if (errno == 0 && *end == '\0')
        return append_integer(encoding->buffer, whole);
    if (*end == '\0' && append_decimal_text(encoding->buffer, number))
        return BSON_TYPE_DECIMAL128;
    real = strtod(number, NULL);
    if (isinf(real))
        return refuse_value(encoding, ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE,
                            "a number is too large for a double", NULL);
    append_double(encoding->buffer, real);
    return BSON_TYPE_DOUBLE;
}

const char *
parse_extended_json(StringInfo out, const char *utf8, int length)
{
    static const JsonDialect extended = {copy_utf8, encode_relaxed_number, unwrap_object};
    RowError error = {0};

    /*
     * The limits are generous, because each wrapper is built as a document before it is replaced.
     */
    Encoding encoding = {.buffer = out,
                         .limit = out->len + 2 * MAX_DOCUMENT_BYTES,
                         .depth = MAX_DOCUMENT_DEPTH - MAX_STORED_DEPTH,
                         .error = &error};
    uint8 type = encode_json_text(utf8, length, &extended, &encoding);

    if (type == 0)
        return encoding.too_large ? "the document is larger than 16 MiB" : error.problem;
    if (encoding.changes != 0)
        return "an object has the same key twice";
    return type == BSON_TYPE_DOCUMENT ? NULL : "the value is not a document";
}
