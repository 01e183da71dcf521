/*
 * The Orion scripts of a plan as their author wrote them, in order: together they are one script.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "parser/scansup.h"

#include "render/render.h"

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
