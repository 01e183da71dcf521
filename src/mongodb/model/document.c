/*
 * Builds document models, and turns names into ones that MongoDB accepts.
 */
#include "postgres.h"

#include "model/names.h"
#include "mongodb/model/document.h"

Property *
add_property(Element *parent, PropertyKind kind, const char *name)
{
    Property *property = new_element(Property, ELEMENT_FIELD, name);
    List **siblings = parent->kind == ELEMENT_CONTAINER ? &downcast(Collection, parent)->properties
                                                        : &downcast(Property, parent)->properties;

    property->parent = parent;
    property->kind = kind;
    *siblings = lappend(*siblings, property);
    return property;
}

bool
is_index_of_rule(const char *name, const Element *rule)
{
    size_t length = strlen(rule->name);

    return strncmp(name, rule->name, length) == 0 &&
           (name[length] == '\0' || strcmp(name + length, COLLATED_SUFFIX) == 0);
}

bool
is_scripted_index(const CollectionIndex *index)
{
    for_each_item (TraceRow, trace, index->element.origins)
    {
        if (trace->source->kind == ELEMENT_CONSTRAINT &&
            downcast(UConstraint, trace->source)->scripted)
            return true;
    }
    return false;
}

bool
is_dispensable_index(const CollectionIndex *index)
{
    if (!index->unique)
        return index->options.spatial;

    /* Keys are granted before rules, so the first origin is the strongest. */
    const Element *source = ((TraceRow *) linitial(index->element.origins))->source;

    return source->kind == ELEMENT_CONSTRAINT &&
           downcast(UConstraint, source)->kind == UCONSTRAINT_RULE;
}

List *
fallback_indexes(const CollectionIndex *index)
{
    CollectionIndex *plain =
        memcpy(palloc(sizeof(CollectionIndex)), index, sizeof(CollectionIndex));

    plain->unique = false;
    return index->unique ? list_make1(plain) : NIL;
}

char *
stored_field_name(const char *name, bool camel)
{
    char *field = pstrdup(name[0] == '\0' ? "_" : name);

    for (char *c = field; *c != '\0'; c++)
    {
        if (*c == '.' || (*c == '$' && c == field))
            *c = '_';
    }
    return camel ? camel_case(field) : field;
}

/* The server refuses $, a leading dot and "system."; drivers also refuse ".." and a last dot. */
char *
stored_collection_name(const char *name)
{
    char *collection = pstrdup(name[0] == '\0' ? "_" : name);

    if (strncmp(collection, "system.", strlen("system.")) == 0)
        collection[strlen("system")] = '_';
    for (char *c = collection; *c != '\0'; c++)
    {
        if (*c == '$' || (*c == '.' && (c == collection || c[1] == '.' || c[1] == '\0')))
            *c = '_';
    }
    return collection;
}

bool
may_hold_null(const Property *property)
{
    if (!property->many)
        return property->optional;

    const UFeature *aggregate = traced_from(&property->element, ELEMENT_AGGREGATE);

    /* Only a target's property has a feature among its origins. */
    if (aggregate != NULL && is_unwrapped(aggregate))
        return unwrapped(aggregate)->optional;
    return property->kind == PROPERTY_FIELD;
}
