/*
 * Quotes names for the Orion scripts that hints and advice print.
 *
 * The parser recognizes keywords by their position, so a name needs no quotes just because it is
 * also a keyword.
 */
#include "postgres.h"

#include "lib/stringinfo.h"

#include "model/names.h"

#define ASCII_WORD_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_0123456789"

static bool
is_plain_word(const char *name)
{
    return name[0] != '\0' && !isdigit((unsigned char) name[0]) &&
           name[strspn(name, ASCII_WORD_CHARACTERS)] == '\0';
}

/* Line ends are escaped, so that an operation stays on one line and can be commented out. */
const char *
quote_uschema_name(const char *name)
{
    StringInfoData quoted;

    if (is_plain_word(name))
        return name;

    initStringInfo(&quoted);
    appendStringInfoChar(&quoted, '"');
    for (const char *c = name; *c != '\0'; c++)
    {
        if (*c == '"' || *c == '\\' || *c == '\n' || *c == '\r')
            appendStringInfoChar(&quoted, '\\');
        appendStringInfoChar(&quoted, *c == '\n' ? 'n' : *c == '\r' ? 'r' : *c);
    }
    appendStringInfoChar(&quoted, '"');
    return quoted.data;
}
