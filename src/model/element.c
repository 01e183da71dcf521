/*
 * Creates and finds elements and trace rows.
 */
#include "postgres.h"

#include "model/class.h"

Element *
allocate_element(const ModelClass *class, ElementKind kind, const char *name)
{
    Element *element = palloc0(class->size);

    Assert(class->is_element);
    element->kind = kind;
    element->class = class;
    element->name = pstrdup(name);
    return element;
}

/* Not inline: seeing the test, the static analyzer would take every downcast() to be of NULL. */
bool
is_null_or_of_class(const Element *element, const ModelClass *class)
{
    return element == NULL || element->class == class;
}

void *
find_element(const List *elements, const char *name)
{
    for_each_item (Element, element, elements)
    {
        if (strcmp(element->name, name) == 0)
            return element;
    }
    return NULL;
}

TraceRow *
add_trace(Element *source, Element *target, const char *rule, Element *scope)
{
    TraceRow *trace = palloc(sizeof(TraceRow));

    *trace = (TraceRow){.source = source, .target = target, .rule = rule, .scope = scope};
    target->origins = lappend(target->origins, trace);
    if (scope != NULL)
        scope->contents = lappend(scope->contents, trace);
    return trace;
}

void *
traced_from(const Element *element, ElementKind kind)
{
    for_each_item (TraceRow, trace, element->origins)
    {
        if (trace->source->kind == kind)
            return trace->source;
    }
    return NULL;
}
