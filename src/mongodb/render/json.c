/*
 * Builds Json trees and prints them.  Text stays in the database's encoding.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "utils/json.h"

#include "datum/utf8.h"
#include "model/element.h"
#include "mongodb/render/json.h"

#define LINE_WIDTH 100
#define INDENT 2

typedef enum JsonKind
{
    JSON_KIND_VERBATIM,
    JSON_KIND_STRING,
    JSON_KIND_ARRAY,
    JSON_KIND_OBJECT
} JsonKind;

struct Json
{
    JsonKind kind;
    const char *texts[MONGOSH + 1];
    List *keys;
    List *items;
    bool ordered;
};

typedef struct Printer
{
    StringInfoData out;
    StringInfoData scratch;
    JsonSyntax syntax;
    int line_start;
} Printer;

static Json *
new_json(Json value)
{
    return memcpy(palloc(sizeof(Json)), &value, sizeof(Json));
}

Json *
new_json_object(void)
{
    return new_json((Json){.kind = JSON_KIND_OBJECT});
}

Json *
new_ordered_json_object(void)
{
    return new_json((Json){.kind = JSON_KIND_OBJECT, .ordered = true});
}

Json *
new_json_array(void)
{
    return new_json((Json){.kind = JSON_KIND_ARRAY});
}

Json *
json_append(Json *array, Json *item)
{
    Assert(array->kind == JSON_KIND_ARRAY || array->kind == JSON_KIND_OBJECT);
    array->items = lappend(array->items, item);
    return array;
}

Json *
json_set(Json *object, const char *key, Json *value)
{
    Assert(object->kind == JSON_KIND_OBJECT);
    object->keys = lappend(object->keys, unconstify(char *, key));
    return json_append(object, value);
}

Json *
json_pair(const char *key, Json *value)
{
    return json_set(new_json_object(), key, value);
}

Json *
json_array_of_two(Json *first, Json *second)
{
    return json_append(json_append(new_json_array(), first), second);
}

int
json_size(const Json *container)
{
    return list_length(container->items);
}

Json *
json_string(const char *text)
{
    return new_json((Json){.kind = JSON_KIND_STRING, .texts = {text, text}});
}

Json *
json_literal(const char *text)
{
    return json_extended(text, text);
}

Json *
json_extended(const char *extended_json, const char *mongosh)
{
    return new_json((Json){.kind = JSON_KIND_VERBATIM, .texts = {extended_json, mongosh}});
}

/*
 * If the text has no UTF-8 form, its non-ASCII bytes become "?".  Otherwise one enum label or
 * default value would make the collection's whole validator unusable.
 */
static void
print_string(Printer *printer, const char *text)
{
    int start = printer->out.len;

    escape_json(&printer->out, text);
    resetStringInfo(&printer->scratch);
    if (append_as_utf8(&printer->scratch, text, (int) strlen(text)))
        return;
    for (char *c = printer->out.data + start; *c != '\0'; c++)
    {
        if (IS_HIGHBIT_SET(*c))
            *c = '?';
    }
}

/* JavaScript reorders keys that look like numbers, and its driver reserves the key _bsontype. */
bool
is_javascript_map(const Json *object)
{
    for_each_item (char, key, object->keys)
    {
        if ((object->ordered && key[strspn(key, "0123456789")] == '\0') ||
            strcmp(key, "_bsontype") == 0)
            return true;
    }
    return false;
}

static void
print_key(Printer *printer, const char *key, bool in_map)
{
    /* In a JavaScript literal, this key would set the prototype unless it is computed. */
    bool computed = printer->syntax == MONGOSH && strcmp(key, "__proto__") == 0;

    appendStringInfoString(&printer->out, in_map || computed ? "[" : "");
    print_string(printer, key);
    appendStringInfoString(&printer->out, in_map ? ", " : computed ? "]: " : ": ");
}

static void
start_line(Printer *printer, int indent)
{
    appendStringInfoChar(&printer->out, '\n');
    printer->line_start = printer->out.len;
    appendStringInfoSpaces(&printer->out, indent);
}

static bool print_value(Printer *printer, const Json *value, int indent, bool one_line);

/* With `one_line`, gives up and returns false as soon as the line is too long. */
static bool
print_container(Printer *printer, const Json *container, int indent, bool one_line)
{
    bool is_object = container->kind == JSON_KIND_OBJECT;
    bool is_map = printer->syntax == MONGOSH && is_javascript_map(container);

    appendStringInfoString(&printer->out, is_map ? "new Map([" : is_object ? "{" : "[");
    for (int i = 0; i < json_size(container); i++)
    {
        if (i > 0)
            appendStringInfoString(&printer->out, one_line ? ", " : ",");
        if (!one_line)
            start_line(printer, indent + INDENT);
        if (is_object)
            print_key(printer, list_nth(container->keys, i), is_map);
        if (!print_value(printer, list_nth(container->items, i), indent + INDENT, one_line))
            return false;
        if (is_map)
            appendStringInfoChar(&printer->out, ']');
    }
    if (!one_line)
        start_line(printer, indent);
    appendStringInfoString(&printer->out, is_map ? "])" : is_object ? "}" : "]");
    return true;
}

static bool
print_value(Printer *printer, const Json *value, int indent, bool one_line)
{
    int start = printer->out.len;

    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    if (value->kind == JSON_KIND_VERBATIM)
        appendStringInfoString(&printer->out, value->texts[printer->syntax]);
    else if (value->kind == JSON_KIND_STRING)
        print_string(printer, value->texts[printer->syntax]);
    else if (!print_container(printer, value, indent, true))
    {
        if (one_line)
            return false;
        printer->out.len = start;
        print_container(printer, value, indent, false);
    }
    return !one_line || printer->out.len - printer->line_start < LINE_WIDTH;
}

char *
json_text(const Json *value, JsonSyntax syntax)
{
    Printer printer = {.syntax = syntax};

    initStringInfo(&printer.out);
    initStringInfo(&printer.scratch);
    print_value(&printer, value, 0, false);
    return printer.out.data;
}
