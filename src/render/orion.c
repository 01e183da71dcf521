/*
 * The Orion scripts of a plan as their author wrote them, in order: together they are one script.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "parser/scansup.h"

#include "render/outline.h"
#include "render/render.h"

#define UNDONE_LINES 10

char *
render_orion(const MigrationPlan *plan)
{
    StringInfoData out;

    initStringInfo(&out);
    for_each_item (char, script, plan->scripts)
    {
        int length = (int) strlen(script);

        while (length > 0 && scanner_isspace(script[length - 1]))
            length--;
        if (out.len > 0)
            appendStringInfoChar(&out, '\n');
        appendBinaryStringInfo(&out, script, length);
    }
    return out.data;
}

char *
render_undone_script(const MigrationPlan *plan)
{
    StringInfo out = makeStringInfo();
    int lines = 0;

    appendStringInfo(out, "Took back script %d:", list_length(plan->scripts));
    for (const char *next = llast(plan->scripts); *next != '\0';)
    {
        next += strspn(next, " \t\r\n");

        size_t length = strcspn(next, "\r\n");

        if (length > 0 && ++lines <= UNDONE_LINES)
            appendStringInfo(out, "\n    %s", printable(pnstrdup(next, length)));
        next += length;
    }
    if (lines > UNDONE_LINES)
        appendStringInfo(out, "\n    ... and %s", count_phrase(lines - UNDONE_LINES, "more line"));
    return out->data;
}
