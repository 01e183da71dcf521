/*
 * Collects the boxes and edges that the target's data model draws.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"

#include "model/element_map.h"
#include "model/names.h"
#include "render/diagram.h"
#include "render/outline.h"

struct Drawing
{
    Diagram diagram;
    NameSet *ids;
    ElementMap *boxes; /* from each element that an edge may point at to its Box */
    List *edges;       /* Edge, with far ends that may not be drawn yet */
};

static bool
is_word_character(char c)
{
    return !IS_HIGHBIT_SET(c) && isalnum((unsigned char) c);
}

/* Underscores and brackets are markup only in pairs, or when an underscore ends a word. */
static bool
is_plain(const char *text, const char *c)
{
    static const char mermaid_keyword[] = "direction";
    size_t keyword_length = strlen(mermaid_keyword);

    if (*c == '_')
        return is_word_character(c[1]) || IS_HIGHBIT_SET(c[1]);
    if (*c == '[' || *c == ']')
        return c[1] != *c;

    /* Mermaid takes any line that has "direction TB" in it for that statement. */
    if (*c == ' ' && c - text >= keyword_length &&
        strncmp(c - keyword_length, mermaid_keyword, keyword_length) == 0)
        return false;
    if (*c == ' ')
        return c > text && c[1] != '\0';
    return IS_HIGHBIT_SET(*c) || is_word_character(*c) || *c == '?';
}

char *
diagram_text(const char *text, char *(*escape)(int code))
{
    StringInfoData out;

    initStringInfo(&out);
    text = printable(text);
    for (const char *c = text; *c != '\0'; c++)
    {
        if (is_plain(text, c))
            appendStringInfoChar(&out, *c);
        else
            appendStringInfoString(&out, escape(*c));
    }
    return out.data;
}

Box *
add_box(Drawing *drawing, const char *title, const char *kind, const void *subject)
{
    Box *box = palloc(sizeof(Box));
    char *id = psprintf("%c_%s", kind[0], title);

    CHECK_FOR_INTERRUPTS();
    for (char *c = id; *c != '\0'; c++)
    {
        if (!is_word_character(*c))
            *c = '_';
    }
    *box = (Box){.id = claim_name(drawing->ids, id), .title = title, .kind = kind};
    drawing->diagram.boxes = lappend(drawing->diagram.boxes, box);
    if (mapped(drawing->boxes, subject) == NULL)
        map_element(drawing->boxes, subject, box);
    return box;
}

void
add_box_field(Box *box, const char *name, const char *type)
{
    BoxField *field = palloc(sizeof(BoxField));

    *field = (BoxField){name, type};
    box->fields = lappend(box->fields, field);
}

Edge *
add_edge(Drawing *drawing, const Box *from, const char *label, bool many, bool optional)
{
    Edge *edge = palloc(sizeof(Edge));

    *edge = (Edge){.from = from, .label = label};
    edge->multiplicity = many ? (optional ? "*" : "1..*") : (optional ? "0..1" : "1");
    drawing->edges = lappend(drawing->edges, edge);
    return edge;
}

Diagram
plan_diagram(const MigrationPlan *plan)
{
    Drawing drawing = {.ids = new_name_set(0), .boxes = new_element_map()};

    target_model(plan)->draw(&drawing, plan);
    for_each_item (Edge, edge, drawing.edges)
    {
        if (edge->subject != NULL)
            edge->to = mapped(drawing.boxes, edge->subject);
        if (edge->to != NULL)
            drawing.diagram.edges = lappend(drawing.diagram.edges, edge);
    }
    return drawing.diagram;
}
