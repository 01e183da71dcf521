/*
 * Follows the trace rows of a collection to the places where the members of keys are stored.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "model/names.h"
#include "mongodb/mapping/index_members.h"

/* The feature of an aggregate's instance that has the member's value; NULL if it has none. */
static const UFeature *
nested_member(const UFeature *aggregate, const UFeature *member)
{
    ListCell *own;
    ListCell *nested;

    if (aggregate->path == NIL)
        return member;
    if (member->stored || aggregate->many || list_length(aggregate->path) > 1)
        return NULL;

    /* An embedded copy of the parent has replaced the foreign key. */
    forboth (own, aggregate->members, nested, aggregate->target_members)
    {
        if (lfirst(own) == member)
            return lfirst(nested);
    }
    return NULL;
}

/* Whether the key's _id is the member's very value, which is not stored beside it. */
static bool
stands_for(const UFeature *key, const UFeature *member)
{
    return key->element.kind == ELEMENT_KEY && !member->stored && list_length(key->members) == 1 &&
           linitial(key->members) == member && is_identity_type(feature_type(member));
}

Property *
find_member_property(const Element *scope, const UFeature *member, bool anywhere)
{
    check_stack_depth();
    for_each_item (TraceRow, trace, scope->contents)
    {
        const UFeature *feature = downcast(UFeature, trace->source);

        if (feature == member || unwrapped(feature) == member || stands_for(feature, member))
            return downcast(Property, trace->target);
    }
    for_each_item (TraceRow, trace, scope->contents)
    {
        const UFeature *feature = downcast(UFeature, trace->source);

        if (feature->element.kind != ELEMENT_AGGREGATE)
            continue;

        const UFeature *nested =
            anywhere && member->stored ? member : nested_member(feature, member);
        Property *property =
            nested == NULL ? NULL : find_member_property(trace->target, nested, anywhere);

        if (property != NULL)
            return property;
    }
    return NULL;
}

const char *
script_for_member(const USchema *schema, const UFeature *member)
{
    for_each_item (UType, type, schema->types)
    {
        for_each_item (UFeature, link, type->features)
        {
            if (link->owning && link->element.kind == ELEMENT_REFERENCE &&
                list_member_ptr(link->target_members, member))
                return psprintf("FLIP REF %s::%s", quote_uschema_name(type->element.name),
                                quote_uschema_name(link->element.name));
        }
    }
    return NULL;
}

bool
is_in_optional_part(const Property *property)
{
    while ((property = parent_property(property)) != NULL)
    {
        if (property->optional)
            return true;
    }
    return false;
}

static bool
has_same_origin(const Element *first, const Element *second)
{
    return first->origins != NIL && second->origins != NIL &&
           ((TraceRow *) linitial(first->origins))->source ==
               ((TraceRow *) linitial(second->origins))->source;
}

static bool
declares(const UType *type, const Element *element)
{
    for_each_item (UConstraint, constraint, type->constraints)
    {
        if (has_same_origin(&constraint->element, element))
            return true;
    }
    return type_key(type) != NULL && has_same_origin(&type_key(type)->element, element);
}

bool
is_kept_by_primary_copy(const USchema *schema, const Element *element)
{
    for_each_item (UType, type, schema->types)
    {
        if (type->root && declares(type, element))
            return true;
        for_each_item (UFeature, link, type->features)
        {
            if (link->owning && link->element.kind == ELEMENT_AGGREGATE &&
                declares(link->target, element))
                return true;
        }
    }
    return false;
}
