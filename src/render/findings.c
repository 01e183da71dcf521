/*
 * The findings that follow a plan's tree.
 */
#include "postgres.h"

#include "lib/stringinfo.h"

#include "model/finding.h"
#include "render/outline.h"
#include "render/render.h"

char *
render_findings(const List *findings)
{
    StringInfoData out;

    initStringInfo(&out);
    if (findings != NIL)
        appendStringInfoChar(&out, '\n');
    for_each_item (Finding, finding, findings)
    {
        appendStringInfo(&out, "\n%s: %s", severity_name(finding->severity),
                         printable(finding->message));
        if (finding->hint != NULL)
            appendStringInfo(&out, "\n  hint: %s", printable(finding->hint));
    }
    return out.data;
}
