/*
 * MORPH REF turns a reference into an aggregate, and MORPH AGGR turns an aggregate into a
 * reference.  The link's path stays the same.
 *
 * A type that becomes embedded also stays a root, with two exceptions: the script says rmEntity; or
 * each of its rows is sure to be embedded in exactly one parent, and no reference needs the type to
 * be a root.
 */
#include "postgres.h"

#include "orion/operations/operations.h"

/* Whether this is a parent's array that the children's own attributes can replace without loss. */
static bool
can_flip(const UFeature *reference)
{
    return has_constraint(reference) && only_join(reference) != NULL && !is_forward(reference) &&
           reference->target_members != NIL && reference->members != NIL &&
           reference->owner != reference->target;
}

/* A reference that would be left dangling if the type were not a root, or NULL. */
static UFeature *
reference_needing(const Editor *editor, const UType *type)
{
    for_each_item (UFeature, link, links_to(editor->schema, type, ELEMENT_REFERENCE))
    {
        if (link->stored && !can_flip(link))
            return link;
    }
    return NULL;
}

static bool
embeds_each_row_once(const Editor *editor, UFeature *aggregate)
{
    return reaches_each_once(aggregate) && is_complete(editor->schema, aggregate->owner);
}

/*
 * An embedded instance need not store who its parent is.  This removes its links to the parent, and
 * makes the joining attributes implied, as the mapping does for a weak entity.
 */
static void
imply_parent(Editor *editor, UFeature *aggregate)
{
    remove_links_along(aggregate->target, row_owner(editor->schema, aggregate->owner),
                       target_side(aggregate), owner_side(aggregate));
    for_each_item (UFeature, attribute, aggregate->members == NIL ? NIL : aggregate->target_members)
    {
        if (attribute->element.kind == ELEMENT_ATTRIBUTE)
            imply_attribute(editor, attribute);
    }
}

/* For a root that is also embedded: from here on, it is stored only where it is embedded. */
void
make_embedded_only(Editor *editor, UType *type)
{
    const UFeature *obstacle = reference_needing(editor, type);
    const char *container = container_noun(editor);
    UFeature *primary = NULL;

    Assert(type->root);
    if (obstacle != NULL)
        ereport(ERROR, errcode(ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST),
                errmsg("cannot remove the %s of \"%s\", because %s refers to it", container,
                       type->element.name, selector_text(obstacle)),
                errdetail("The reference would be left dangling."),
                errhint("Keep the %s; or first embed or remove %s, with MORPH REF or DELETE.",
                        container, selector_text(obstacle)));

    for_each_item (UFeature, link, links_to(editor->schema, type, ELEMENT_AGGREGATE))
    {
        if (primary == NULL && embeds_each_row_once(editor, link))
            primary = link;
    }
    for_each_item (UFeature, link, links_to(editor->schema, type, ELEMENT_REFERENCE))
    {
        if (!link->stored)
            continue;
        script_notice(selector_text(link), "%s is flipped, as \"%s\" no longer has a %s",
                      selector_text(link), type->element.name, container);
        refer_to_parent(editor, link);
        detach_feature(link);
    }
    type->root = false;
    type->element.kind = ELEMENT_ENTITY;
    trace_operation(editor, &type->element);
    if (primary == NULL && type->rows->kind != ROWS_NONE)
        script_notice(type->element.name,
                      "the rows of \"%s\" that nothing embeds will not be migrated",
                      type->element.name)
            ->detail = psprintf("It no longer has a %s.", container);
    else if (primary != NULL && primary->path != NIL)
    {
        if (!always_matches(target_side(primary), owner_side(primary)))
            script_notice(type->element.name,
                          "rows of \"%s\" are left out with the filtered rows of \"%s\"",
                          type->element.name, primary->owner->element.name);
        primary->owning = true;
        imply_parent(editor, primary);
    }
}

static bool
is_compared(const Recipe *value, const List *compared)
{
    for_each_item (Recipe, other, compared)
    {
        if (is_same_value(value, other))
            return true;
    }
    return false;
}

/*
 * Whether an aggregate whose path goes through a relationship stores all the information of that
 * relationship.
 */
static bool
covers_relationship(const Editor *editor, const UFeature *aggregate, const UType *relationship)
{
    if (list_length(aggregate->path) != 2 ||
        links_to(editor->schema, relationship, ELEMENT_REFERENCE) != NIL ||
        links_to(editor->schema, relationship, ELEMENT_AGGREGATE) != NIL ||
        !is_complete(editor->schema, aggregate->owner))
        return false;

    const Step *in = linitial(aggregate->path);
    const Step *out = lsecond(aggregate->path);

    for_each_item (UFeature, feature, relationship->features)
    {
        if (is_aggregate(feature) ||
            (is_value_feature(feature) && feature->stored && !is_compared(feature->value, in->to) &&
             !is_compared(feature->value, out->from)) ||
            (is_reference(feature) && feature->stored && !is_forward(feature)))
            return false;
    }
    return always_matches((JoinSide){in->rows, in->to},
                          (JoinSide){aggregate->owner->rows, in->from}) &&
           always_matches((JoinSide){in->rows, out->from}, (JoinSide){out->rows, out->to});
}

/*
 * Called when the aggregate's target stops being a root, so that the relationship cannot refer to
 * it any more.  The relationship is removed if the aggregate covers it.  Otherwise it keeps the
 * plain values of that end.
 */
static void
release_relationship(Editor *editor, const UFeature *aggregate, UType *relationship)
{
    if (covers_relationship(editor, aggregate, relationship))
    {
        relationship->root = false;
        script_notice(relationship->element.name,
                      "\"%s\" no longer has a %s: all of its data is embedded in %s",
                      relationship->element.name, container_noun(editor), selector_text(aggregate));
    }
    for_each_item (UFeature, end, list_copy(relationship->features))
    {
        if (is_reference(end) && end->target == aggregate->target)
            remove_link(end);
    }
}

/*
 * Splits a held reference into an attribute and a link, and returns the link.  The attribute
 * remains because keys and joins may need it.  It is not stored if a validated reference of the
 * source proves that there is an embedded copy, which has the same value.
 */
static UFeature *
split_off_link(Editor *editor, UFeature *attribute)
{
    UFeature *link = duplicate_feature(editor, attribute->owner, attribute);

    Assert(attribute->held);
    place_feature(link, feature_position(attribute) + 1);
    link->held = false;
    link->many |= holds_array(attribute);
    link->members = only_join(link) != NULL ? list_make1(attribute) : NIL;
    link->optional |= !link->enforced;
    link->restriction = NULL;
    link->default_sql = NULL;

    make_attribute(attribute);
    attribute->many = false;
    attribute->stored = !link->enforced;
    trace_operation(editor, &attribute->element);
    return link;
}

/*
 * Lets a child embed its parent, by adding a link for the attribute that the parent's array
 * implies.
 */
static UFeature *
link_to_parent(Editor *editor, UFeature *attribute, UFeature *array)
{
    UFeature *link = add_feature(attribute->owner, ELEMENT_REFERENCE, attribute->element.name);

    place_feature(link, feature_position(attribute) + 1);
    link->target = row_owner(editor->schema, array->owner);
    link->optional = !always_matches(target_side(array), owner_side(array));
    copy_origins(editor, &attribute->element, &link->element);
    connect_link(editor, link, target_side(array), owner_side(array));
    return link;
}

/* The link that is to become the aggregate; NULL for a feature that "*" skips. */
static UFeature *
link_to_embed(Editor *editor, UFeature *feature)
{
    UFeature *array = is_reference(feature) ? NULL : array_implying(editor, feature);

    if (array != NULL)
        return link_to_parent(editor, feature, array);
    if (!require_reference(editor, feature))
        return NULL;
    return feature->held ? split_off_link(editor, feature) : feature;
}

static void
morph_reference(Editor *editor, UFeature *feature)
{
    const Operation *operation = editor->operation;
    UFeature *link = link_to_embed(editor, feature);

    if (link == NULL)
        return;

    UType *target = link->target;
    UType *relationship = link->featured_by;
    bool stood_for_attribute = link->owning && only_join(link) != NULL;

    check_no_cycle(link->owner, target);
    if (link != feature && strcmp(feature->element.name, operation->new_name) == 0)
        feature->element.name = free_feature_name(link->owner, feature->element.name);
    claim_feature_name(editor, link->owner, operation->new_name, link);
    link->element.kind = ELEMENT_AGGREGATE;
    link->element.name = operation->new_name;
    link->value = NULL;
    link->featured_by = NULL;
    link->stored = true;
    link->owning = false;
    link->keeps_id = !operation->removes_id && type_key(target) != NULL;
    trace_operation(editor, &link->element);
    if (!target->root)
        return;

    bool sure = embeds_each_row_once(editor, link);
    const UFeature *obstacle = sure ? reference_needing(editor, target) : NULL;

    if (operation->removes_entity && relationship != NULL)
        release_relationship(editor, link, relationship);
    if (operation->removes_entity || (sure && obstacle == NULL))
        make_embedded_only(editor, target);
    else if (obstacle != NULL)
        script_notice(target->element.name, "\"%s\" keeps its %s, because %s refers to it",
                      target->element.name, container_noun(editor), selector_text(obstacle));
    if (target->root && stood_for_attribute)
        refer_to_parent(editor, link);
}

void
apply_morph_ref(Editor *editor)
{
    for_each_item (UFeature, feature, selected_features(editor, LOOKUP_REQUIRED))
    {
        if (feature->owner != NULL)
            morph_reference(editor, feature);
    }
}

/* A nested type takes the key of the row that it is part of. */
void
apply_morph_aggr(Editor *editor)
{
    for_each_item (UFeature, link, selected_features(editor, LOOKUP_REQUIRED))
    {
        if (!require_kind(editor, link, is_aggregate(link) && !is_unwrapped(link), "an aggregate"))
            continue;

        UType *target = link->target;
        UFeature *key = ensure_key(editor, target);
        bool was_embedded = !target->root;

        if (key->members == NIL && link->path == NIL && !target->root)
            key->members = key_members(row_owner(editor->schema, link->owner));
        claim_feature_name(editor, link->owner, editor->operation->new_name, link);
        link->element.kind = ELEMENT_REFERENCE;
        link->element.name = editor->operation->new_name;
        link->value = identity_of(target);
        link->owning = link->keeps_id = false;
        target->root = true;
        if (was_embedded && link->path != NIL && rows_container(target->rows) != NULL)
            warn_of_unproven_keys(list_make1(target));
        trace_operation(editor, &link->element);
        trace_operation(editor, &target->element);
    }
}
