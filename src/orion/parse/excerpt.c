/*
 * Shows a position in a script the way psql shows one in a query: the line, with a caret below it.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"

#include "orion/parse/lexer.h"

/* How many characters are shown on each side of the place. */
#define REACH 70

static bool
ends_line(char c)
{
    return c == '\0' || c == '\n' || c == '\r';
}

static const char *
next_character(const Script *script, const char *c)
{
    return c + pg_encoding_mblen(script->encoding, c);
}

/* Returns the width on a terminal.  Tabs and other control characters become spaces. */
static int
append_character(StringInfo text, const Script *script, const char *c)
{
    int width = pg_encoding_dsplen(script->encoding, c);

    if (width < 0)
    {
        appendStringInfoChar(text, ' ');
        return 1;
    }
    appendBinaryStringInfo(text, c, (int) (next_character(script, c) - c));
    return width;
}

Excerpt
excerpt_at(const Script *script, int offset)
{
    const char *place = script->text + offset;
    const char *line = script->text + byte_order_mark_length(script);
    Excerpt excerpt = {.line = 1, .column = 1};
    StringInfoData text;

    for (const char *c = line; c < place; c = next_character(script, c))
    {
        excerpt.column++;
        if (*c == '\n' || (*c == '\r' && c[1] != '\n'))
        {
            excerpt = (Excerpt){.line = excerpt.line + 1, .column = 1};
            line = c + 1;
        }
    }

    initStringInfo(&text);
    appendStringInfo(&text, "LINE %d: %s", excerpt.line, excerpt.column > REACH + 1 ? "..." : "");

    const char *c = line;
    int indent = text.len;

    for (int column = 1; column < excerpt.column; column++, c = next_character(script, c))
    {
        if (column >= excerpt.column - REACH)
            indent += append_character(&text, script, c);
    }
    for (int shown = 0; shown < REACH && !ends_line(*c); shown++, c = next_character(script, c))
        append_character(&text, script, c);
    if (!ends_line(*c))
        appendStringInfoString(&text, "...");

    excerpt.text = text.data;
    excerpt.caret = psprintf("%*s^", indent, "");
    return excerpt;
}
