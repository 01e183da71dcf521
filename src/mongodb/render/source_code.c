/*
 * Writes text into source code.  Characters beyond ASCII stay as they are only in a UTF8 database,
 * because the client saves the result in its own encoding, and both languages read UTF-8.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"

#include "datum/utf8.h"
#include "model/element.h"
#include "mongodb/render/source_code.h"

typedef struct CodeRange
{
    pg_wchar first;
    pg_wchar last;
} CodeRange;

/* Latin, Greek, Cyrillic, kana, Han and Hangul letters that Python's normalization leaves alone. */
static const CodeRange identifier_characters[] = {{'0', '9'},
                                                  {'A', 'Z'},
                                                  {'_', '_'},
                                                  {'a', 'z'},
                                                  {0xC0, 0xD6},
                                                  {0xD8, 0xF6},
                                                  {0xF8, 0x131},
                                                  {0x134, 0x13E},
                                                  {0x141, 0x148},
                                                  {0x14A, 0x17E},
                                                  {0x391, 0x3A1},
                                                  {0x3A3, 0x3CE},
                                                  {0x400, 0x481},
                                                  {0x3041, 0x3096},
                                                  {0x30A1, 0x30FA},
                                                  {0x30FC, 0x30FC},
                                                  {0x4E00, 0x9FA5},
                                                  {0xAC00, 0xD7A3},
                                                  {0}};

/* Controls, line separators, and the marks that make an editor show text in another order. */
static const CodeRange invisible_characters[] = {
    {0x1, 0x1F},      {0x7F, 0xA0}, {0x200B, 0x200F}, {0x2028, 0x202E}, {0x2066, 0x2069},
    {0xFEFF, 0xFEFF}, {0}};

static bool
is_in(const CodeRange *ranges, pg_wchar code)
{
    for (; ranges->first != 0; ranges++)
    {
        if (code >= ranges->first && code <= ranges->last)
            return true;
    }
    return false;
}

static bool
is_printable(pg_wchar code)
{
    return !is_in(invisible_characters, code) && (code < 0x80 || GetDatabaseEncoding() == PG_UTF8);
}

/* Text that has no UTF-8 form cannot be stored either, so any stand-in will do for it. */
static const char *
as_utf8(const char *text)
{
    StringInfoData utf8;

    initStringInfo(&utf8);
    return append_as_utf8(&utf8, text, (int) strlen(text)) ? utf8.data : with_bytes_escaped(text);
}

static int
character_bytes(const char *utf8)
{
    return pg_utf_mblen((const unsigned char *) utf8);
}

char *
string_literal(const char *text, Language language)
{
    StringInfoData out;

    initStringInfo(&out);
    appendStringInfoChar(&out, '"');
    for (const char *c = as_utf8(text); *c != '\0'; c += character_bytes(c))
    {
        pg_wchar code = utf8_to_unicode((const unsigned char *) c);

        if (code == '"' || code == '\\')
            appendStringInfo(&out, "\\%c", *c);
        else if (code == '\n')
            appendStringInfoString(&out, "\\n");
        else if (is_printable(code))
            appendBinaryStringInfo(&out, c, character_bytes(c));
        else if (code <= 0xFFFF)
            appendStringInfo(&out, "\\u%04x", code);
        else
            appendStringInfo(&out, language == PYTHON ? "\\U%08x" : "\\u{%x}", code);
    }
    appendStringInfoChar(&out, '"');
    return out.data;
}

char *
literal_list(const List *texts, bool are_strings, const char *separator, Language language)
{
    StringInfoData out;

    initStringInfo(&out);
    for_each_item (char, text, texts)
        appendStringInfo(&out, "%s%s", out.len > 0 ? separator : "",
                         are_strings ? string_literal(text, language) : text);
    return out.data;
}

char *
comment_text(const char *text)
{
    StringInfoData out;

    initStringInfo(&out);
    for (const char *c = as_utf8(text); *c != '\0'; c += character_bytes(c))
    {
        pg_wchar code = utf8_to_unicode((const unsigned char *) c);

        if (!is_printable(code))
            appendStringInfo(&out, "<U+%04X>", code);
        else if (c[0] == '*' && c[1] == '/')
            appendStringInfoString(&out, "*\\");
        else
            appendBinaryStringInfo(&out, c, character_bytes(c));
    }
    return out.data;
}

char *
identifier_text(const char *name)
{
    StringInfoData out;

    initStringInfo(&out);
    for (const char *c = as_utf8(name); *c != '\0'; c += character_bytes(c))
    {
        pg_wchar code = utf8_to_unicode((const unsigned char *) c);

        if (is_printable(code) && is_in(identifier_characters, code))
            appendBinaryStringInfo(&out, c, character_bytes(c));
        else
            appendStringInfoChar(&out, '_');
    }
    return out.data;
}

const char *
property_key(const char *name)
{
    if (name[0] == '\0' || isdigit((unsigned char) name[0]) ||
        strcmp(identifier_text(name), name) != 0)
        return string_literal(name, JAVASCRIPT);
    return name;
}

Module *
new_module(const Helper *helpers)
{
    Module *module = palloc0(sizeof(Module));

    module->helpers = helpers;
    module->names = new_name_set(0);
    for (const Helper *helper = helpers; helper->name != NULL; helper++)
        (void) claim_name(module->names, helper->name);
    initStringInfo(&module->body);
    return module;
}

static bool
is_word_character(char c)
{
    return isalnum((unsigned char) c) || c == '_';
}

static bool
mentions(const char *code, const char *name)
{
    for (const char *at = strstr(code, name); at != NULL; at = strstr(at + 1, name))
    {
        if ((at == code || !is_word_character(at[-1])) && !is_word_character(at[strlen(name)]))
            return true;
    }
    return false;
}

const char *
use(Module *module, const char *name)
{
    const Helper *helpers = module->helpers;
    int position = 0;

    while (helpers[position].name != NULL && strcmp(helpers[position].name, name) != 0)
        position++;
    if (helpers[position].name == NULL)
        elog(ERROR, "a module has no helper \"%s\"", name);
    if (bms_is_member(position, module->used))
        return name;
    module->used = bms_add_member(module->used, position);
    for (int i = 0; helpers[position].code != NULL && i < position; i++)
    {
        if (mentions(helpers[position].code, helpers[i].name))
            (void) use(module, helpers[i].name);
    }
    return name;
}

void
append_imports(StringInfo out, const Module *module, Language language)
{
    List *names = NIL;

    for (int i = 0; module->helpers[i].name != NULL; i++)
    {
        const char *from = module->helpers[i].from;
        const char *next = module->helpers[i + 1].from;

        if (from != NULL && bms_is_member(i, module->used))
            names = lappend(names, unconstify(char *, module->helpers[i].name));
        if (names == NIL || (from != NULL && next != NULL && strcmp(from, next) == 0))
            continue;

        const char *listed = literal_list(names, false, ", ", language);

        if (language == JAVASCRIPT)
            appendStringInfo(out, "\nimport type { %s } from \"%s\";", listed, from);
        else if (list_length(names) <= 5)
            appendStringInfo(out, "\nfrom %s import %s", from, listed);
        else
            appendStringInfo(out, "\nfrom %s import (\n    %s,\n)", from,
                             literal_list(names, false, ",\n    ", language));
        names = NIL;
    }
}

void
append_definitions(StringInfo out, const Module *module, const char *gap)
{
    for (int i = 0; module->helpers[i].name != NULL; i++)
    {
        if (module->helpers[i].code != NULL && bms_is_member(i, module->used))
            appendStringInfo(out, "%s%s", gap, module->helpers[i].code);
    }
}
