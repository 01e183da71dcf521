/*
 * Answers questions about the types of a model and the links between them.  Nothing here changes
 * the model.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "orion/edit/editor.h"

List *
key_members(const UType *type)
{
    const UFeature *key = type_key(type);

    return key == NULL ? NIL : key->members;
}

/* The features that a link matches with its target_members.  A held reference is its own member. */
List *
owner_members(UFeature *link)
{
    return link->held ? list_make1(link) : link->members;
}

/* Whether the lists have the same pointers in any order.  Returns false for empty lists. */
bool
has_same_items(const List *first, const List *second)
{
    return first != NIL && list_length(first) == list_length(second) && is_subset(first, second) &&
           is_subset(second, first);
}

/* For two lists that pair up by position: the value that goes with the first `key`, or NULL. */
void *
paired_item(const List *keys, const List *values, const void *key)
{
    for (int i = 0; i < Min(list_length(keys), list_length(values)); i++)
    {
        if (list_nth(keys, i) == key)
            return list_nth(values, i);
    }
    return NULL;
}

List *
all_features(const USchema *schema)
{
    List *features = NIL;

    for_each_item (UType, type, schema->types)
        features = list_concat(features, type->features);
    return features;
}

/* Returns a new list of the references, or of the aggregates, whose target is the type. */
List *
links_to(const USchema *schema, const UType *type, ElementKind kind)
{
    List *links = NIL;

    Assert(kind == ELEMENT_REFERENCE || kind == ELEMENT_AGGREGATE);
    CHECK_FOR_INTERRUPTS();
    for_each_item (UType, owner, schema->types)
    {
        for_each_item (UFeature, feature, owner->features)
        {
            if (feature->target == type && feature->element.kind == kind)
                links = lappend(links, feature);
        }
    }
    return links;
}

/*
 * For a nested type, the outermost type that shares its row, and whose key its features can be part
 * of.  Any other type is its own row owner.
 */
UType *
row_owner(const USchema *schema, UType *type)
{
    check_stack_depth();
    if (type->root)
        return type;
    for_each_item (UFeature, link, links_to(schema, type, ELEMENT_AGGREGATE))
    {
        if (is_nesting(link) && !link->many)
            return row_owner(schema, link->owner);
    }
    return type;
}

/* Whether every row of the type is sure to be stored. */
bool
is_complete(const USchema *schema, const UType *type)
{
    check_stack_depth();
    if (type->root)
        return true;
    for_each_item (UFeature, link, links_to(schema, type, ELEMENT_AGGREGATE))
    {
        if ((link->owning || link->path == NIL) && is_complete(schema, link->owner))
            return true;
    }
    return false;
}

/*
 * Whether a link points from child to parent.  MULT can change a link's multiplicity, so `many` is
 * used only as a last resort.
 */
bool
is_forward(const UFeature *link)
{
    const Step *step = only_join(link);

    if (link->held || (step != NULL && step->declared))
        return true;
    return !has_constraint(link) && !link->owning && !link->many;
}

/* Whether a reference is held, and is an array each of whose elements refers to a row. */
bool
holds_array(const UFeature *reference)
{
    return reference->held && reference->path != NIL &&
           element_operand(((Step *) llast(reference->path))->from) != NULL;
}

/* If the link's path is a single join on values, returns that step; otherwise NULL. */
Step *
only_join(const UFeature *link)
{
    Step *step = list_length(link->path) == 1 ? linitial(link->path) : NULL;

    return step != NULL && step->from != NIL ? step : NULL;
}

static bool
contains(const UType *outer, const UType *inner)
{
    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    if (outer == inner)
        return true;
    for_each_item (UFeature, feature, outer->features)
    {
        if (is_aggregate(feature) && contains(feature->target, inner))
            return true;
    }
    return false;
}

void
check_no_cycle(const UType *owner, const UType *embedded)
{
    if (contains(embedded, owner))
        ereport(ERROR, errcode(ERRCODE_INVALID_RECURSION),
                errmsg("embedding \"%s\" in \"%s\" would make a cycle", embedded->element.name,
                       owner->element.name),
                errdetail("\"%s\" would contain itself.", owner->element.name),
                errhint("Keep a reference, and COPY the fields that are needed; or embed an entity "
                        "that EXTRACT makes of them."));
}
