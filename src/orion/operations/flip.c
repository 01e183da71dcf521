/*
 * FLIP REF: moves a one-to-many reference to its other side.  The result is what one_to_many would
 * have made of that foreign key.
 */
#include "postgres.h"

#include "orion/operations/operations.h"

/* The parent's reference that stands for a child's attribute, or NULL. */
UFeature *
array_standing_for(const Editor *editor, UFeature *attribute)
{
    for_each_item (
        UFeature, link,
        links_to(editor->schema, row_owner(editor->schema, attribute->owner), ELEMENT_REFERENCE))
    {
        if (link->options.on_delete != 0 && only_join(link) != NULL && !is_forward(link) &&
            has_same_items(link->target_members, list_make1(attribute)))
            return link;
    }
    return NULL;
}

/* As require_kind(), but knows that a foreign key's column may have lost its reference. */
bool
require_reference(const Editor *editor, UFeature *feature)
{
    const UFeature *array = is_reference(feature) ? NULL : array_standing_for(editor, feature);

    if (array != NULL && editor->operation->owner != NULL)
        ereport(
            ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
            errmsg("%s is not a reference", selector_text(feature)),
            errdetail("Its foreign key is stored on the other side, as %s.", selector_text(array)),
            errhint("FLIP REF %s brings it to this side.", selector_text(array)));
    return require_kind(editor, feature, is_reference(feature), "a reference");
}

static UFeature *
find_reference(const UType *owner, const UType *target, JoinSide from, JoinSide to)
{
    for_each_item (UFeature, link, owner->features)
    {
        if (is_reference(link) && link->target == target && follows_join(link, from, to))
            return link;
    }
    return NULL;
}

static bool
has_sibling_keys(const Element *key)
{
    ReferenceFacts facts = reference_facts(key);

    for_each_item (Element, other, container_facts(facts.container).references)
    {
        if (other != key && reference_facts(other).target == facts.target)
            return true;
    }
    return false;
}

/* A reference that is not held, named as the mapping names them. */
static UFeature *
add_identity_reference(UType *owner, UType *target, const char *name, JoinSide child,
                       JoinSide parent)
{
    const Element *key = declared_reference(child, parent);

    if (child.features != NIL &&
        (find_element(owner->features, name) != NULL || (key != NULL && has_sibling_keys(key))))
        name = psprintf("%s_by_%s", name, join_names(child.features, "_"));

    UFeature *reference = add_feature(owner, ELEMENT_REFERENCE, free_feature_name(owner, name));

    reference->target = target;
    reference->value = identity_of(target);
    return reference;
}

/* Whether the child's one column has the very values of the parent's. */
static bool
can_hold_reference(JoinSide child, JoinSide parent, const UType *parent_type)
{
    if (list_length(child.features) != 1 || list_length(parent.features) != 1)
        return false;

    const UFeature *column = linitial(child.features);
    const UFeature *key = linitial(parent.features);

    if (column->element.kind != ELEMENT_ATTRIBUTE)
        return false;
    return declared_reference(child, parent) != NULL ||
           (has_same_items(parent.features, key_members(parent_type)) &&
            is_same_value(key->value, linitial(parent.values)) &&
            is_same_value(column->value, linitial(child.values)) &&
            feature_type(key)->kind == feature_type(column)->kind);
}

/* Gives the children of a parent's link their columns back, and a reference to the parent. */
void
refer_to_parent(Editor *editor, UFeature *link)
{
    UType *parent_type = row_owner(editor->schema, link->owner);
    JoinSide parent = owner_side(link);
    JoinSide child = target_side(link);
    ReferenceFacts key = reference_facts(declared_reference(child, parent));
    const Element *primary_key = container_facts(key.target).primary_key;
    bool to_primary_key =
        primary_key != NULL && has_same_items(key.target_fields, key_facts(primary_key).fields);

    link->owning = false;
    for_each_item (UFeature, column, child.features)
        column->stored = true;
    if (find_reference(link->target, parent_type, child, parent) != NULL)
        return;

    if (can_hold_reference(child, parent, parent_type))
    {
        UFeature *column = linitial(child.features);

        column->element.kind = ELEMENT_REFERENCE;
        column->held = true;
        column->target = parent_type;
        connect_link(editor, column, child, parent);
        if (to_primary_key && (!has_same_items(parent.features, key_members(parent_type)) ||
                               !is_joinable(downcast(UFeature, linitial(parent.features))->value)))
            follow_identity(editor, column);
        return;
    }

    /* Nothing keeps a value out of the arrays of several rows. */
    bool many = joins_by_elements(only_join(link));
    const char *name = parent_type->element.name;
    UFeature *reference = add_identity_reference(link->target, parent_type,
                                                 many ? plural(name) : name, child, parent);
    bool columns_tell = key.fields != NIL && child.features != NIL && parent.features != NIL;

    connect_link(editor, reference, child, parent);
    reference->many = many;
    reference->optional = !always_matches(child, parent);
    reference->stored =
        !columns_tell || (parent_type->root && to_primary_key && list_length(child.features) > 1);
}

static bool
is_needed_by_child(const UType *child, const UFeature *column)
{
    for_each_item (UFeature, feature, child->features)
    {
        if (list_member_ptr(feature->members, column))
            return true;
    }
    for_each_item (UConstraint, constraint, child->constraints)
    {
        if (constraint->kind == UCONSTRAINT_UNIQUE && list_member_ptr(constraint->members, column))
            return true;
    }
    return false;
}

/* The child loses its column only where a validated foreign key puts every value in some parent. */
static void
refer_to_children(Editor *editor, UFeature *link)
{
    UType *child_type = row_owner(editor->schema, link->owner);
    UType *parent_type = link->target;
    JoinSide child = owner_side(link);
    JoinSide parent = target_side(link);
    UFeature *array = find_reference(parent_type, child_type, parent, child);

    if (!child_type->root)
        ereport(
            ERROR, errcode(ERRCODE_INVALID_FOREIGN_KEY),
            errmsg("flipping %s would leave dangling references: \"%s\" is embedded, and has no %s",
                   selector_text(link), child_type->element.name, container_noun(editor)),
            errhint("Give it one with MORPH AGGR first."));
    if (array == NULL || array == link)
    {
        const Element *key = declared_reference(child, parent);
        bool many = key == NULL || !join_step(parent, child)->unique;
        const char *name = child_type->element.name;

        array = add_identity_reference(parent_type, child_type, many ? plural(name) : name, child,
                                       parent);
        array->many = many;
        array->optional = true;
        connect_link(editor, array, parent, child);
    }
    array->stored = true;
    if (!link->held)
    {
        detach_feature(link);
        return;
    }

    make_attribute(link);
    link->many = false;
    trace_operation(editor, &link->element);
    if (array->enforced && parent.features != NIL && !is_needed_by_child(child_type, link))
    {
        array->target_members = child.features;
        array->owning = true;
        imply_attribute(editor, link);
    }
}

void
apply_flip(Editor *editor)
{
    for_each_item (UFeature, link, selected_features(editor, LOOKUP_REQUIRED))
    {
        if (!require_reference(editor, link))
            continue;
        if (only_join(link) == NULL)
            ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
                    errmsg("%s cannot be flipped", selector_text(link)),
                    errdetail("It is not a one-to-many reference that joins two tables directly."),
                    link->featured_by != NULL
                        ? errhint("Store either end of a many-to-many with MULT REF or MORPH REF.")
                        : 0);
        if (is_forward(link))
            refer_to_children(editor, link);
        else
        {
            refer_to_parent(editor, link);
            detach_feature(link);
        }
    }
}
