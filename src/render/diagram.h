/*
 * A plan's target as boxes and edges, which each diagram language prints in its own syntax.
 */
#ifndef USCHEMA_RENDER_DIAGRAM_H
#define USCHEMA_RENDER_DIAGRAM_H

#include "model/plan.h"

typedef struct BoxField
{
    const char *name;
    const char *type;
} BoxField;

typedef struct Box
{
    const char *id; /* an ASCII word that is no keyword */
    const char *title;
    const char *kind; /* an ASCII word, such as "collection" or "embedded" */
    List *fields;
} Box;

typedef struct Edge
{
    const Box *from;
    const Box *to;
    const void *subject; /* the element whose box becomes `to`, once it is drawn */
    const char *label;
    const char *multiplicity; /* at the far end: "1", "0..1", "*" or "1..*" */
    bool embeds;
} Edge;

typedef struct Diagram
{
    List *boxes;
    List *edges;
} Diagram;

extern Diagram plan_diagram(const MigrationPlan *plan);

/* For DataModel.draw.  An edge whose subject gets no box is left out. */
typedef struct Drawing Drawing;

extern Box *add_box(Drawing *drawing, const char *title, const char *kind, const void *subject);
extern void add_box_field(Box *box, const char *name, const char *type);
extern Edge *add_edge(Drawing *drawing, const Box *from, const char *label, bool many,
                      bool optional);

/* Printable, with what `escape` returns in place of each character that may be markup. */
extern char *diagram_text(const char *text, char *(*escape)(int code));

#endif
