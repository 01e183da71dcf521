/*
 * The target as a Mermaid class diagram: embedding is composition, and a reference a dashed arrow.
 */
#include "postgres.h"

#include "lib/stringinfo.h"

#include "render/diagram.h"
#include "render/render.h"

static char *
entity_code(int code)
{
    return psprintf("#%d;", code);
}

static char *
escaped(const char *text)
{
    return diagram_text(text, entity_code);
}

char *
render_mermaid(const MigrationPlan *plan)
{
    Diagram diagram = plan_diagram(plan);
    StringInfoData out;

    initStringInfo(&out);
    appendStringInfoString(&out, "classDiagram\n  direction LR");
    for_each_item (Box, box, diagram.boxes)
    {
        appendStringInfo(&out, "\n  class %s[\"%s\"] {\n    <<%s>>", box->id, escaped(box->title),
                         box->kind);
        for_each_item (BoxField, field, box->fields)
            appendStringInfo(&out, "\n    %s: %s", escaped(field->name), escaped(field->type));
        appendStringInfoString(&out, "\n  }");
    }
    for_each_item (Edge, edge, diagram.edges)
        appendStringInfo(&out, "\n  %s %s \"%s\" %s : %s", edge->from->id,
                         edge->embeds ? "*--" : "..>", edge->multiplicity, edge->to->id,
                         escaped(edge->label));
    return out.data;
}
