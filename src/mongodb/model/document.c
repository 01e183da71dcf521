/*
 * Builds document models, and finds the way around them.
 */
#include "postgres.h"

#include "mongodb/model/document.h"

Property *
add_property(Element *parent, PropertyKind kind, const char *name)
{
    Property *property = new_element(Property, ELEMENT_PROPERTY, name);
    List **siblings = parent->kind == ELEMENT_COLLECTION ? &((Collection *) parent)->properties
                                                         : &((Property *) parent)->properties;

    property->parent = parent;
    property->kind = kind;
    *siblings = lappend(*siblings, property);
    return property;
}

Collection *
property_collection(const Property *property)
{
    while (property->parent->kind == ELEMENT_PROPERTY)
        property = (const Property *) property->parent;
    return (Collection *) property->parent;
}

char *
property_path(const Property *property)
{
    char *path = pstrdup(property->element.name);

    while (property->parent->kind == ELEMENT_PROPERTY)
    {
        property = (const Property *) property->parent;
        path = psprintf("%s.%s", property->element.name, path);
    }
    return path;
}
