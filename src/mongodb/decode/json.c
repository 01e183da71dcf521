/*
 * Decodes any BSON value as JSON.  Numbers stay numbers; a type that JSON lacks keeps its Extended
 * JSON form, such as {"$oid": "..."}.  The text that is built here is always valid input.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/json.h"

#include "mongodb/bson_lookup.h"
#include "mongodb/decode/decode.h"
#include "mongodb/extended_json.h"

#define LONGEST_VALUE_TEXT 200

/* Appends in the database's encoding.  Types that JSON lacks are written as in Extended JSON. */
static bool append_json(StringInfo out, const BsonValue *value, bool unique_keys, RowError *error);

static void
append_extended(StringInfo out, const BsonValue *value)
{
    StringInfoData document;

    initStringInfo(&document);
    (void) open_document(&document);
    append_named_key(&document, value->type, "");
    append_bytes(&document, value->bytes, value->size);
    close_document(&document, 0);

    bson_iter_t iterator = iterate_document(document.data);

    if (!bson_iter_next(&iterator))
        elog(ERROR, "libbson refuses a checked value of type %d", value->type);
    append_extended_json_value(out, &iterator, JSON_RELAXED);
    pfree(document.data);
}

char *
value_text(const BsonValue *value)
{
    StringInfo text = makeStringInfo();

    append_extended(text, value);
    if (text->len <= LONGEST_VALUE_TEXT)
        return text->data;
    text->data[pg_mbcliplen(text->data, text->len, LONGEST_VALUE_TEXT)] = '\0';
    return psprintf("%s...", text->data);
}

static bool
append_json_string(StringInfo out, const char *utf8, int length, RowError *error)
{
    int start = out->len;

    appendStringInfoCharMacro(out, '"');
    if (!append_decoded_string(out, utf8, length, error))
        return false;
    for (const char *at = out->data + start + 1; *at != '\0'; at++)
    {
        if ((uint8) *at < ' ' || *at == '"' || *at == '\\')
        {
            char *text = pstrdup(out->data + start + 1);

            out->len = start;
            escape_json(out, text);
            pfree(text);
            return true;
        }
    }
    appendStringInfoCharMacro(out, '"');
    return true;
}

static void
append_json_number(StringInfo out, const BsonValue *value)
{
    char *text = number_text(value);

    if (strpbrk(text, "NI") != NULL)
        append_extended(out, value);
    else
        appendStringInfoString(out, text);
    if (value->type == BSON_TYPE_DOUBLE && strpbrk(text, "NI.e") == NULL)
        appendStringInfoString(out, ".0");
    pfree(text);
}

static int
compare_keys(const ListCell *first, const ListCell *second)
{
    return strcmp(lfirst(first), lfirst(second));
}

/* jsonb would keep only the last value of a repeated key. */
static bool
check_keys_differ(List *keys, RowError *error)
{
    list_sort(keys, compare_keys);
    for (int i = 1; i < list_length(keys); i++)
    {
        if (strcmp(list_nth(keys, i - 1), list_nth(keys, i)) == 0)
            return refuse_decoding(error, ERRCODE_DUPLICATE_JSON_OBJECT_KEY_VALUE,
                                   "an object has the same key twice", "Correct the document.");
    }
    list_free(keys);
    return true;
}

static bool
append_json_container(StringInfo out, const BsonValue *container, bool unique_keys, RowError *error)
{
    bool is_object = container->type == BSON_TYPE_DOCUMENT;
    const char *separator = "";
    List *keys = NIL;

    check_stack_depth();
    appendStringInfoChar(out, is_object ? '{' : '[');
    for_each_element (element, container)
    {
        CHECK_FOR_INTERRUPTS();
        appendStringInfoString(out, separator);
        separator = ", ";
        if (is_object)
        {
            if (!append_json_string(out, element.name, (int) strlen(element.name), error))
                return false;
            appendStringInfoString(out, ": ");
            if (unique_keys)
                keys = lappend(keys, unconstify(char *, element.name));
        }
        if (!append_json(out, &element, unique_keys, error))
            return false;
    }
    appendStringInfoChar(out, is_object ? '}' : ']');
    return check_keys_differ(keys, error);
}

/*
 * The Extended JSON printer escapes characters that the database's encoding lacks, and prints
 * invalid UTF-8 as U+FFFD.  Such an escape, or one for NUL, means that the text cannot be stored.
 */
static bool
check_escapes(const char *json, RowError *error)
{
    for (const char *at = strchr(json, '\\'); at != NULL; at = strchr(at + 2, '\\'))
    {
        long code = at[1] == 'u' ? strtol(pnstrdup(at + 2, 4), NULL, 16) : 1;

        if (code == 0 || code >= ' ')
            return refuse_characters(error);
    }
    return true;
}

static bool
append_json(StringInfo out, const BsonValue *value, bool unique_keys, RowError *error)
{
    int start = out->len;

    switch (value->type)
    {
        case BSON_TYPE_DOCUMENT:
        case BSON_TYPE_ARRAY:
            return append_json_container(out, value, unique_keys, error);
        case BSON_TYPE_UTF8:
            return append_json_string(out, string_of(value), content_length(value), error);
        case BSON_TYPE_INT32:
        case BSON_TYPE_INT64:
        case BSON_TYPE_DOUBLE:
        case BSON_TYPE_DECIMAL128:
            append_json_number(out, value);
            return true;
        case BSON_TYPE_BOOL:
            appendStringInfoString(out, *value->bytes ? "true" : "false");
            return true;
        case BSON_TYPE_NULL:
            appendStringInfoString(out, "null");
            return true;
        default:
            append_extended(out, value);
            return check_escapes(out->data + start, error);
    }
}

bool
decode_json(const Decoder *decoder, const BsonValue *value, Datum *datum, RowError *error)
{
    StringInfoData text;

    initStringInfo(&text);
    if (!append_json(&text, value, decoder->oid == JSONBOID, error))
        return false;
    *datum = decoder->oid == JSONBOID ? DirectFunctionCall1(jsonb_in, CStringGetDatum(text.data))
                                      : CStringGetTextDatum(text.data);
    pfree(text.data);
    return true;
}
