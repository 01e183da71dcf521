/*
 * Draws a box for each collection, embedded document or table, and an edge for each link.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"

#include "model/names.h"
#include "model/element_map.h"
#include "model/lineage.h"
#include "mongodb/render/bson_types.h"
#include "render/diagram.h"
#include "render/outline.h"

typedef struct Drawing
{
    const MigrationPlan *plan;
    Diagram diagram;
    NameSet *ids;
    ElementMap *boxes; /* from what a reference may point at */
    List *edges;       /* PendingEdge */
} Drawing;

/* Its far end may not be drawn yet. */
typedef struct PendingEdge
{
    Edge edge;
    const void *subject;
} PendingEdge;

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

static Box *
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

static void
add_field(Box *box, const char *name, const char *type)
{
    BoxField *field = palloc(sizeof(BoxField));

    *field = (BoxField){name, type};
    box->fields = lappend(box->fields, field);
}

static PendingEdge *
add_edge(Drawing *drawing, const Box *from, const char *label, bool many, bool optional)
{
    PendingEdge *pending = palloc0(sizeof(PendingEdge));

    pending->edge = (Edge){.from = from, .label = label};
    pending->edge.multiplicity = many ? (optional ? "*" : "1..*") : (optional ? "0..1" : "1");
    drawing->edges = lappend(drawing->edges, pending);
    return pending;
}

/* What an embedded document is an instance of, and what a reference to one points at. */
static const UType *
linked_type(const Property *property)
{
    const TraceLink *link = feature_link(&property->element);

    return link == NULL ? NULL : ((const UFeature *) link->source)->target;
}

static void
draw_properties(Drawing *drawing, Box *box, const List *properties)
{
    check_stack_depth();
    for_each_item (Property, property, properties)
    {
        const char *name = property->element.name;

        add_field(box, name, property_type_label(property, &drawing->plan->options));
        if (property->kind != PROPERTY_EMBEDDED && property->kind != PROPERTY_REFERENCE)
            continue;

        PendingEdge *pending = add_edge(drawing, box, name, property->many, property->optional);
        const UType *type = linked_type(property);

        if (property->kind == PROPERTY_EMBEDDED)
        {
            Box *inner = add_box(drawing, type == NULL ? name : type->element.name, "embedded",
                                 type == NULL ? (const void *) property : type);

            pending->edge.to = inner;
            pending->edge.embeds = true;
            draw_properties(drawing, inner, property->properties);
        }
        else
            pending->subject = property->target != NULL ? (const void *) property->target : type;
    }
}

static void
draw_table(Drawing *drawing, const Table *table)
{
    Box *box = add_box(drawing, table->element.name, "table", table);

    for_each_item (Column, column, table->columns)
    {
        const char *type = column->type->new_enum ? column->type->new_enum : column->type->sql;

        add_field(box, column->element.name, column->not_null ? type : psprintf("%s?", type));
    }
    for_each_item (ForeignKey, key, table->foreign_keys)
    {
        bool optional = false;

        for_each_item (Column, column, key->columns)
            optional |= !column->not_null;
        add_edge(drawing, box, join_names(key->columns, ", "), false, optional)->subject =
            key->target;
    }
}

Diagram
plan_diagram(const MigrationPlan *plan)
{
    Drawing drawing = {.plan = plan, .ids = new_name_set(0), .boxes = new_element_map()};

    if (plan->direction == PLAN_TO_TABLES)
    {
        for_each_item (Table, target, plan->relational->tables)
            draw_table(&drawing, target);
    }
    else
    {
        for_each_item (Collection, target, plan->documents->collections)
            draw_properties(&drawing, add_box(&drawing, target->element.name, "collection", target),
                            target->properties);
    }
    for_each_item (PendingEdge, pending, drawing.edges)
    {
        if (pending->subject != NULL)
            pending->edge.to = mapped(drawing.boxes, pending->subject);
        if (pending->edge.to != NULL)
            drawing.diagram.edges = lappend(drawing.diagram.edges, &pending->edge);
    }
    return drawing.diagram;
}
