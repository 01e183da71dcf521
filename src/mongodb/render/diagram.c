/*
 * Draws a box for each collection and embedded document, and an edge for each link.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "model/lineage.h"
#include "mongodb/render/bson_types.h"
#include "mongodb/render/render.h"
#include "render/diagram.h"

/* The type of an embedded document, or the type that a reference refers to. */
static const UType *
linked_type(const Property *property)
{
    const TraceRow *trace = feature_trace(&property->element);

    return trace == NULL ? NULL : unwrapped(downcast(UFeature, trace->source))->target;
}

static void
draw_properties(Drawing *drawing, Box *box, const List *properties, const PlanOptions *options)
{
    check_stack_depth();
    for_each_item (Property, property, properties)
    {
        const char *name = property->element.name;

        add_box_field(box, name, property_type_label(property, options));
        if (property->kind != PROPERTY_EMBEDDED && property->kind != PROPERTY_REFERENCE)
            continue;

        Edge *edge = add_edge(drawing, box, name, property->many, property->optional);
        const UType *type = linked_type(property);

        if (property->kind == PROPERTY_EMBEDDED)
        {
            Box *inner = add_box(drawing, type == NULL ? name : type->element.name, "embedded",
                                 type == NULL ? (const void *) property : type);

            edge->to = inner;
            edge->embeds = true;
            draw_properties(drawing, inner, property->properties, options);
        }
        else
            edge->subject = property->target != NULL ? (const void *) property->target : type;
    }
}

void
draw_collections(Drawing *drawing, const MigrationPlan *plan)
{
    for_each_item (Collection, collection, document_schema(plan)->collections)
        draw_properties(drawing,
                        add_box(drawing, collection->element.name, "collection", collection),
                        collection->properties, &plan->options);
}
