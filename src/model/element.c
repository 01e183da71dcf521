/*
 * Creates and finds elements and trace links.
 */
#include "postgres.h"

#include "model/element.h"

Element *
allocate_element(size_t size, ElementKind kind, const char *name)
{
    Element *element = palloc0(size);

    element->kind = kind;
    element->name = pstrdup(name);
    return element;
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

TraceLink *
add_trace(Element *source, Element *target, const char *rule, Element *scope)
{
    TraceLink *link = palloc(sizeof(TraceLink));

    *link = (TraceLink){.source = source, .target = target, .rule = rule, .scope = scope};
    target->origins = lappend(target->origins, link);
    if (scope != NULL)
        scope->contents = lappend(scope->contents, link);
    return link;
}

void *
traced_from(const Element *element, ElementKind kind)
{
    for_each_item (TraceLink, link, element->origins)
    {
        if (link->source->kind == kind)
            return link->source;
    }
    return NULL;
}
