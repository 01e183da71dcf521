/*
 * Finds a type's children for FILTER, for COMPUTE ... OVER and for uschema_check.  The answer is
 * the same whichever side stores the reference, and whether or not the children are embedded.
 */
#include "postgres.h"

#include "orion/edit/children.h"

List *
same_instances(const USchema *schema, UType *type)
{
    List *relatives = NIL;
    List *types = list_make1(type);

    for_each_item (UType, other, schema->types)
    {
        if (other->rows == type->rows)
            relatives = lappend(relatives, other);
    }

    /* The list grows while it is walked. */
    for_each_item (UType, member, types)
    {
        for_each_item (UType, owner, relatives)
        {
            for_each_item (UFeature, link, owner->features)
            {
                if (link->path == NIL && !link->held && list_member_ptr(relatives, link->target) &&
                    (owner == member || link->target == member))
                    types = list_concat_unique_ptr(types, list_make2(owner, link->target));
            }
        }
    }
    for_each_item (UType, other, is_complete(schema, type) ? relatives : NIL)
    {
        if (!is_complete(schema, other))
            types = list_append_unique_ptr(types, other);
    }
    return types;
}

/* The outermost type of the row; for a copy, the type that it was copied from. */
static UType *
original_of(const USchema *schema, UType *type)
{
    for_each_item (UType, other, is_complete(schema, type) ? NIL : schema->types)
    {
        if (other->rows == type->rows && is_complete(schema, other))
            return row_owner(schema, other);
    }
    return row_owner(schema, type);
}

static List *
add_child_join(List *joins, UType *child, Step *step, UFeature *owning)
{
    for_each_item (ChildJoin, known, joins)
    {
        if (known->child == child && is_same_join(known->step, step))
        {
            known->owning = known->owning != NULL ? known->owning : owning;
            return joins;
        }
    }

    ChildJoin *join = palloc(sizeof(ChildJoin));

    *join = (ChildJoin){child, step, owning};
    return lappend(joins, join);
}

static List *
add_link(List *joins, const USchema *schema, const List *parents, UFeature *link)
{
    Step *step = only_join(link);
    Rows *rows = downcast(UType, linitial(parents))->rows;

    if (step == NULL || joins_by_elements(step))
        return joins;
    if (is_forward(link))
    {
        if (!list_member_ptr(parents, link->target))
            return joins;
        return add_child_join(joins, original_of(schema, link->owner), step_to(step, rows), NULL);
    }
    if (!list_member_ptr(parents, link->owner) ||
        !(has_constraint(link) || link->owning || are_distinct(rows, step->from)))
        return joins;
    return add_child_join(joins, original_of(schema, link->target),
                          join_step(target_side(link), owner_side(link)),
                          link->owning ? link : NULL);
}

/* Of the types that EXTRACT and SPLIT make of a container, references point at the first. */
static bool
stands_for_container(const USchema *schema, const List *parents)
{
    const Element *container = rows_container(downcast(UType, linitial(parents))->rows);

    for_each_item (UType, type, container == NULL ? NIL : schema->types)
    {
        if (rows_container(type->rows) == container)
            return list_member_ptr(parents, type);
    }
    return false;
}

static List *
add_declared(List *joins, const USchema *schema, UType *child, Rows *parent)
{
    for_each_item (Element, reference, container_facts(rows_container(child->rows)).references)
    {
        ReferenceFacts facts = reference_facts(reference);

        if (facts.target == rows_container(parent))
            joins =
                add_child_join(joins, original_of(schema, child),
                               join_step((JoinSide){child->rows, field_recipes(facts.fields)},
                                         (JoinSide){parent, field_recipes(facts.target_fields)}),
                               NULL);
    }
    return joins;
}

List *
child_joins(const USchema *schema, UType *parent)
{
    const List *parents = same_instances(schema, parent);
    bool is_referenced = stands_for_container(schema, parents);
    List *joins = NIL;

    for_each_item (UType, type, schema->types)
    {
        for_each_item (UFeature, link, type->features)
            joins = add_link(joins, schema, parents, link);
        if (is_referenced)
            joins = add_declared(joins, schema, type, parent->rows);
    }
    return joins;
}
