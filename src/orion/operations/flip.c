/*
 * FLIP REF moves a one-to-many reference to its other side: from a reference in each child to an
 * array in the parent, or back.  The result is what the mapping would have made of that reference
 * under the other value of the option one_to_many.
 */
#include "postgres.h"

#include "orion/operations/operations.h"

/* The parent's array of references that implies a child's attribute, or NULL. */
UFeature *
array_implying(const Editor *editor, UFeature *attribute)
{
    for_each_item (
        UFeature, link,
        links_to(editor->schema, row_owner(editor->schema, attribute->owner), ELEMENT_REFERENCE))
    {
        if (has_constraint(link) && only_join(link) != NULL && !is_forward(link) &&
            has_same_items(link->target_members, list_make1(attribute)))
            return link;
    }
    return NULL;
}

/*
 * Like require_kind(), with a better message for an attribute whose reference is stored in the
 * parent.
 */
bool
require_reference(const Editor *editor, UFeature *feature)
{
    const UFeature *array = is_reference(feature) ? NULL : array_implying(editor, feature);

    if (array != NULL && is_named(editor, feature))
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

/* Whether the container declares another reference to the same target. */
static bool
has_sibling_references(const Element *declared)
{
    ReferenceFacts facts = reference_facts(declared);

    for_each_item (Element, other, container_facts(facts.container).references)
    {
        if (other != declared && reference_facts(other).target == facts.target)
            return true;
    }
    return false;
}

/* Adds a reference that is not held, and names it as the mapping would. */
static UFeature *
add_identity_reference(UType *owner, UType *target, const char *name, JoinSide child,
                       JoinSide parent)
{
    const Element *declared = declared_reference(child, parent);

    if (child.features != NIL && (find_element(owner->features, name) != NULL ||
                                  (declared != NULL && has_sibling_references(declared))))
        name = psprintf("%s_by_%s", name, join_names(child.features, "_"));

    UFeature *reference = add_feature(owner, ELEMENT_REFERENCE, free_feature_name(owner, name));

    reference->target = target;
    reference->value = identity_of(target);
    return reference;
}

/* Whether the child joins by one attribute, whose values are exactly those of the parent's. */
static bool
can_hold_reference(JoinSide child, JoinSide parent, const UType *parent_type)
{
    if (list_length(child.features) != 1 || list_length(parent.features) != 1)
        return false;

    const UFeature *attribute = linitial(child.features);
    const UFeature *key = linitial(parent.features);

    if (attribute->element.kind != ELEMENT_ATTRIBUTE)
        return false;
    return declared_reference(child, parent) != NULL ||
           (has_same_items(parent.features, key_members(parent_type)) &&
            is_same_value(key->value, linitial(parent.values)) &&
            is_same_value(attribute->value, linitial(child.values)) &&
            feature_type(key)->kind == feature_type(attribute)->kind);
}

/*
 * For a link from parent to child: stores the child's joining attributes again, and gives the child
 * a reference to the parent.
 */
void
refer_to_parent(Editor *editor, UFeature *link)
{
    UType *parent_type = row_owner(editor->schema, link->owner);
    JoinSide parent = owner_side(link);
    JoinSide child = target_side(link);
    ReferenceFacts declared = reference_facts(declared_reference(child, parent));
    const Element *primary_key = container_facts(declared.target).primary_key;
    bool to_primary_key = primary_key != NULL &&
                          has_same_items(declared.target_fields, key_facts(primary_key).fields);

    link->owning = false;
    for_each_item (UFeature, attribute, child.features)
        attribute->stored = true;
    if (find_reference(link->target, parent_type, child, parent) != NULL)
        return;

    if (can_hold_reference(child, parent, parent_type))
    {
        UFeature *attribute = linitial(child.features);

        attribute->element.kind = ELEMENT_REFERENCE;
        attribute->held = true;
        attribute->target = parent_type;
        connect_link(editor, attribute, child, parent);
        if (to_primary_key && (!has_same_items(parent.features, key_members(parent_type)) ||
                               !is_joinable(downcast(UFeature, linitial(parent.features))->value)))
            follow_identity(editor, attribute);
        return;
    }

    /* A value can be in the arrays of several rows, so the child may have many parents. */
    bool many = joins_by_elements(only_join(link));
    const char *name = parent_type->element.name;
    UFeature *reference = add_identity_reference(link->target, parent_type,
                                                 many ? plural(name) : name, child, parent);
    bool attributes_suffice =
        declared.fields != NIL && child.features != NIL && parent.features != NIL;

    connect_link(editor, reference, child, parent);
    reference->many = many;
    reference->optional = !always_matches(child, parent);
    reference->stored = !attributes_suffice ||
                        (parent_type->root && to_primary_key && list_length(child.features) > 1);
}

static bool
is_needed_by_child(const UType *child, const UFeature *attribute)
{
    for_each_item (UFeature, feature, child->features)
    {
        if (list_member_ptr(feature->members, attribute))
            return true;
    }
    for_each_item (UConstraint, constraint, child->constraints)
    {
        if (constraint->kind == UCONSTRAINT_UNIQUE &&
            list_member_ptr(constraint->members, attribute))
            return true;
    }
    return false;
}

/*
 * For a link from child to parent: gives the parent a reference to its children instead.  The
 * child's attribute stays stored, unless a validated reference of the source proves that every
 * value has a parent.
 */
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
        const Element *declared = declared_reference(child, parent);
        bool many = declared == NULL || !join_step(parent, child)->unique;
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

    bool has_parent = keeps_targets(child_type->rows, only_join(link));

    make_attribute(link);
    link->many = false;
    trace_operation(editor, &link->element);
    if (array->enforced && parent.features != NIL && !is_needed_by_child(child_type, link))
    {
        array->target_members = child.features;
        array->owning = true;
        link->optional |= !has_parent;
        imply_attribute(editor, link);
    }
}

static bool
is_flippable(const Editor *editor, const UFeature *link)
{
    return only_join(link) != NULL &&
           (!is_forward(link) || row_owner(editor->schema, link->owner)->root);
}

void
apply_flip(Editor *editor)
{
    for_each_item (UFeature, link, selected_features(editor, LOOKUP_REQUIRED))
    {
        if (!require_reference(editor, link) ||
            (list_member_ptr(editor->matched, link) && !is_flippable(editor, link)))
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
