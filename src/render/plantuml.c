/*
 * The target as a PlantUML class diagram: embedding is composition, and a reference a dashed arrow.
 */
#include "postgres.h"

#include "common/string.h"
#include "lib/stringinfo.h"

#include "render/diagram.h"
#include "render/render.h"

static char *
code_point(int code)
{
    return psprintf("<U+%04X>", code);
}

static char *
escaped(const char *text)
{
    return diagram_text(text, code_point);
}

/* An escape at the very end of a title would be read as a generic type's parameter. */
static char *
escaped_title(const char *title)
{
    char *text = escaped(title);

    return pg_str_endswith(text, ">") ? psprintf("%s ", text) : text;
}

char *
render_plantuml(const MigrationPlan *plan)
{
    Diagram diagram = plan_diagram(plan);
    StringInfoData out;

    initStringInfo(&out);
    appendStringInfoString(&out, "@startuml\nleft to right direction\nhide circle\nhide methods");
    for_each_item (Box, box, diagram.boxes)
    {
        appendStringInfo(&out, "\nclass \"%s\" as %s <<%s>> {", escaped_title(box->title), box->id,
                         box->kind);
        for_each_item (BoxField, field, box->fields)
            appendStringInfo(&out, "\n  %s : %s", escaped(field->name), escaped(field->type));
        appendStringInfoString(&out, "\n}");
    }
    for_each_item (Edge, edge, diagram.edges)
        appendStringInfo(&out, "\n%s %s \"%s\" %s : %s", edge->from->id,
                         edge->embeds ? "*--" : "..>", edge->multiplicity, edge->to->id,
                         escaped(edge->label));
    appendStringInfoString(&out, "\n@enduml");
    return out.data;
}
