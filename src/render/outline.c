/*
 * Lays out a tree by display width.  Box-drawing characters are used only when the database and the
 * client both use UTF-8, because another encoding may not have them.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"

#include "model/element.h"
#include "model/names.h"
#include "render/outline.h"

#define CELLS 4
#define GAP 2

/* A wider cell pushes the rest of its own line aside, rather than that of every line. */
#define MAX_ALIGNED_WIDTH 44

typedef struct Line
{
    int depth;
    const char *cells[CELLS];
    bool is_last; /* of its parent's children */
} Line;

static const char *
glyph(const char *unicode, const char *ascii)
{
    return GetDatabaseEncoding() == PG_UTF8 && pg_get_client_encoding() == PG_UTF8 ? unicode
                                                                                   : ascii;
}

const char *
arrow(void)
{
    return glyph("→", "->");
}

char *
count_phrase(int count, const char *noun)
{
    return psprintf("%d %s", count, count == 1 ? noun : plural(noun));
}

/* Text in an SQL_ASCII database is usually UTF-8, so it is measured as such if it is valid. */
static int
text_encoding(const char *text)
{
    int length = (int) strlen(text);

    if (GetDatabaseEncoding() == PG_SQL_ASCII &&
        pg_encoding_verifymbstr(PG_UTF8, text, length) == length)
        return PG_UTF8;
    return GetDatabaseEncoding();
}

/* The last byte of a control character is its code, in UTF-8 too. */
static void
append_escape(StringInfo out, char code)
{
    if (code == '\n' || code == '\r' || code == '\t')
        appendStringInfo(out, "\\%c", code == '\n' ? 'n' : code == '\r' ? 'r' : 't');
    else
        appendStringInfo(out, "\\x%02X", (uint8) code);
}

const char *
printable(const char *text)
{
    int encoding = text_encoding(text);
    StringInfoData out = {0};

    for (const char *c = text; *c != '\0';)
    {
        int length = pg_encoding_mblen_bounded(encoding, c);
        bool is_control = pg_encoding_dsplen(encoding, c) < 0;

        if (is_control && out.data == NULL)
        {
            initStringInfo(&out);
            appendBinaryStringInfo(&out, text, (int) (c - text));
        }
        if (is_control)
            append_escape(&out, c[length - 1]);
        else if (out.data != NULL)
            appendBinaryStringInfo(&out, c, length);
        c += length;
    }
    return out.data == NULL ? text : out.data;
}

int
display_width(const char *text)
{
    int encoding = text_encoding(text);
    int width = 0;

    for (const char *c = text; *c != '\0'; c += pg_encoding_mblen_bounded(encoding, c))
        width += pg_encoding_dsplen(encoding, c);
    return width;
}

void
add_outline_line(List **lines, int depth, const char *name, const char *type, const char *source,
                 const char *note)
{
    Line *line = palloc(sizeof(Line));

    CHECK_FOR_INTERRUPTS();
    *line = (Line){.depth = depth, .cells = {name, type, source, note}, .is_last = true};
    for (int i = 0; i < CELLS; i++)
        line->cells[i] = line->cells[i] == NULL ? "" : printable(line->cells[i]);
    *lines = lappend(*lines, line);
}

static void
mark_last_children(const List *lines)
{
    List *path = NIL; /* the latest line of each depth */

    for_each_item (Line, line, lines)
    {
        if (path != NIL && line->depth < list_length(path))
            ((Line *) list_nth(path, line->depth))->is_last = false;
        path = lappend(list_truncate(path, line->depth), line);
    }
}

static void
draw_branches(const List *lines)
{
    List *indents = NIL; /* what the children of the latest line of each depth start with */

    for_each_item (Line, line, lines)
    {
        const char *indent = "";

        indents = list_truncate(indents, line->depth);
        if (indents != NIL)
        {
            const char *branch = line->is_last ? glyph("└─ ", "`- ") : glyph("├─ ", "|- ");

            line->cells[0] = psprintf("%s%s%s", (char *) llast(indents), branch, line->cells[0]);
            indent = psprintf("%s%s", (char *) llast(indents),
                              line->is_last ? "   " : glyph("│  ", "|  "));
        }
        indents = lappend(indents, unconstify(char *, indent));
    }
}

static void
append_line(StringInfo out, const Line *line, const int *widths)
{
    int position = 0;
    int column_start = 0;

    for (int i = 0; i < CELLS; i++)
    {
        if (line->cells[i][0] != '\0')
        {
            int padding = i == 0 ? 0 : Max(GAP, column_start - position);

            appendStringInfoSpaces(out, padding);
            appendStringInfoString(out, line->cells[i]);
            position += padding + display_width(line->cells[i]);
        }
        column_start += widths[i] + GAP;
    }
    appendStringInfoChar(out, '\n');
}

char *
outline_text(const List *lines)
{
    int widths[CELLS] = {0};
    StringInfoData out;

    mark_last_children(lines);
    draw_branches(lines);
    for_each_item (Line, line, lines)
    {
        for (int i = 0; i < CELLS; i++)
        {
            int width = display_width(line->cells[i]);

            if (width <= MAX_ALIGNED_WIDTH)
                widths[i] = Max(widths[i], width);
        }
    }

    initStringInfo(&out);
    for_each_item (Line, line, lines)
    {
        if (line->depth == 0 && out.len > 0)
            appendStringInfoChar(&out, '\n');
        append_line(&out, line, widths);
    }
    if (out.len > 0)
        appendStringInfoChar(&out, '\n');
    return out.data;
}

char *
source_phrase(const MigrationPlan *plan)
{
    return count_phrase(list_length(schema_containers(plan->source.schema)),
                        source_model(plan)->container);
}
