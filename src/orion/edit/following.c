/*
 * Keeps the values of held references matching their targets.
 *
 * A held reference stores the value of its own source field.  That value finds the target instance
 * only while the target still stores the value that it was matched with.  Once a script has changed
 * that key, or deleted that attribute, the reference "follows" its target: it looks up the target
 * row and stores its identity instead.
 *
 * Unless the source has declared and validated the reference, some values may have no target row.
 * Those become NULL, and are counted by uschema_check and before a job.  They also become NULL
 * after a cast that could make one of them equal to a key.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "datum/comparison.h"
#include "orion/edit/joins.h"

/* The feature of the target that a held reference was matched with, or NULL if it is gone. */
UFeature *
referenced_feature(const UFeature *reference)
{
    return list_length(reference->target_members) == 1 ? linitial(reference->target_members) : NULL;
}

static bool
refers_to_id(const UFeature *reference)
{
    const UFeature *referenced = referenced_feature(reference);

    return referenced != NULL && identity_recipe(reference->target) == referenced->value;
}

/* Whether the target's instances still store the value that a held reference was matched with. */
bool
can_find_target(const UFeature *reference)
{
    const UFeature *referenced = referenced_feature(reference);

    return referenced != NULL && is_joinable(referenced->value) &&
           (referenced->stored || refers_to_id(reference));
}

static bool
was_primary_key(const UFeature *feature)
{
    Element *field = recipe_origin(feature->value);
    const Element *key = field == NULL ? NULL : container_facts(container_of(field)).primary_key;

    return key != NULL && has_same_items(key_facts(key).fields, list_make1(field));
}

/*
 * A MERGE can repeat a row, which then has several identities.  A single-valued reference to such a
 * row cannot follow it.
 */
static bool
can_follow(const UFeature *reference)
{
    if (!reference->held || !reference->target->root || !is_joinable(reference->value))
        return false;

    const Step *last = llast(reference->path);

    return last->unique || last->rows->kind != ROWS_MERGE || holds_array(reference);
}

/*
 * Whether a held reference has to store its target's identity.  A reference to a field that never
 * was the primary key keeps its own values, as long as that field is stored.
 */
bool
must_follow(const UFeature *reference)
{
    if (!reference->stored || !can_follow(reference))
        return false;
    return !can_find_target(reference) ||
           (!has_same_items(reference->target_members, key_members(reference->target)) &&
            was_primary_key(referenced_feature(reference)));
}

/*
 * Called before a reference gets a new value.  A key can neither be NULL nor depend on itself, so a
 * key that has the reference as a member gets a hidden attribute with the old value instead.
 */
static void
leave_value_in_key(Editor *editor, UFeature *reference)
{
    List *features = list_delete_ptr(all_features(editor->schema), reference);

    for_each_item (UFeature, key, features)
    {
        if (key->element.kind != ELEMENT_KEY || !list_member_ptr(key->members, reference))
            continue;

        char *name = free_feature_name(key->owner, reference->element.name);
        UFeature *attribute = duplicate_feature(editor, key->owner, reference);

        make_attribute(attribute);
        attribute->element.name = name;
        attribute->stored = attribute->many = false;
        replace_member(features, reference, attribute);
        return;
    }
}

/* Turns a held array of references into the identities of the rows that its elements match. */
void
compute_array(Editor *editor, UFeature *reference)
{
    Assert(holds_array(reference));
    leave_value_in_key(editor, reference);
    change_value(editor, reference, identity_of(reference->target), false);
    reference->held = false;
    reference->members = NIL;
    reference->many = reference->optional = true;
}

/* Makes the reference store `value`, computed over the row that it matches, or NULL if none. */
static void
store_target_value(Editor *editor, UFeature *reference, Recipe *value)
{
    leave_value_in_key(editor, reference);
    change_value(editor, reference, lookup_recipe(reference->path, value),
                 is_unique_path(reference->path));
    if (reference->enforced)
        return;
    reference->optional = true;
    for_each_item (UConstraint, constraint,
                   row_owner(editor->schema, reference->owner)->constraints)
        constraint->nulls_not_distinct &= !list_member_ptr(constraint->members, reference);
}

static void
store_target_identity(Editor *editor, UFeature *reference)
{
    if (holds_array(reference))
        compute_array(editor, reference);
    else
        store_target_value(editor, reference, identity_of(reference->target));
}

/*
 * Makes a held reference follow its target.  In a data model with foreign keys, a reference can
 * point at any unique field, so there it follows only if every value is sure to match exactly one
 * row.
 */
void
follow_identity(Editor *editor, UFeature *reference)
{
    UType *owner = row_owner(editor->schema, reference->owner);
    bool in_key = list_member_ptr(key_members(owner), reference);

    check_stack_depth();
    if (!can_follow(reference))
        return;
    if (!reference->enforced || !is_unique_path(reference->path) ||
        (in_key && owner == reference->target))
    {
        if (refers_by_identity(editor))
            store_target_identity(editor, reference);
        return;
    }
    change_value(editor, reference, lookup_recipe(reference->path, identity_of(reference->target)),
                 true);
    if (in_key)
        follow_key(editor, owner, key_members(owner));
}

/* The type's key has changed: makes the references to its old key follow it. */
void
follow_key(Editor *editor, UType *type, const List *old_members)
{
    for_each_item (UFeature, link, links_to(editor->schema, type, ELEMENT_REFERENCE))
    {
        if (link->held && has_same_items(link->target_members, old_members))
            follow_identity(editor, link);
    }
}

/*
 * Undoes following, if the target's key has become what it was.  The reference's own values then
 * match again, and none of them has to become NULL.
 */
static void
restore_own_value(const Editor *editor, UFeature *reference)
{
    const Step *step = only_join(reference);
    const Recipe *value = reference->value;

    if (!reference->held || reference->enforced || step == NULL || value->kind != RECIPE_LOOKUP ||
        ((Recipe *) linitial(value->arguments))->kind != RECIPE_IDENTITY ||
        !refers_to_id(reference) ||
        !is_same_value(referenced_feature(reference)->value, linitial(step->to)) ||
        !are_alike(recipe_type(linitial(step->from)), recipe_type(linitial(step->to))))
        return;
    change_value(editor, reference, linitial(step->from), true);
}

/* Returns the cast recipes that the value goes through, the outermost first. */
static List *
casts_of(Recipe *value)
{
    List *casts = NIL;

    for (; value->arguments != NIL; value = linitial(value->arguments))
    {
        if (value->kind == RECIPE_CAST)
            casts = lappend(casts, value);
    }
    return casts;
}

/*
 * Whether a member has been cast since the join was made, in a way that can make different values
 * equal.
 */
static bool
merges_values(const List *members, const List *operands)
{
    for (int i = 0; i < Min(list_length(members), list_length(operands)); i++)
    {
        List *casts = casts_of(downcast(UFeature, list_nth(members, i))->value);
        int added = list_length(casts) - list_length(casts_of(list_nth(operands, i)));

        for_each_item (Recipe, cast, list_truncate(casts, Max(added, 0)))
        {
            if (!cast_keeps_distinct(recipe_type(linitial(cast->arguments)), cast->type))
                return true;
        }
    }
    return false;
}

/* Whether a cast could make a value without a target equal to a key, as '007' becomes 7. */
bool
cast_may_match_falsely(const UFeature *reference)
{
    const Step *step = only_join(reference);

    if (!is_reference(reference) || step == NULL || reference->enforced ||
        !(reference->held || step->declared) || is_read_from_target(reference))
        return false;
    return merges_values(owner_members(unconstify(UFeature *, reference)), step->from) ||
           merges_values(reference->target_members, step->to);
}

/* Makes a cast reference take the value of the row that it matched before the cast. */
static void
store_matched_value(Editor *editor, UFeature *reference)
{
    const UFeature *referenced = referenced_feature(reference);

    if (!reference->held)
        reference->optional = true;
    else if (holds_array(reference))
        store_target_identity(editor, reference);
    else if (referenced != NULL)
        store_target_value(editor, reference,
                           converted(referenced->value, feature_type(reference)));
}

/*
 * Brings all references up to date after an operation.  A reference that follows its target can
 * itself be what another one refers to, so this repeats until nothing changes.
 */
void
update_references(Editor *editor)
{
    List *features = all_features(editor->schema);

    for_each_item (UFeature, feature, features)
        restore_own_value(editor, feature);
    for (bool changed = true; changed;)
    {
        CHECK_FOR_INTERRUPTS();
        changed = false;
        for_each_item (UFeature, feature, features)
        {
            if (!must_follow(feature))
                continue;
            store_target_identity(editor, feature);
            changed = true;
        }
    }
    for_each_item (UFeature, feature, features)
    {
        if (feature->stored && cast_may_match_falsely(feature))
            store_matched_value(editor, feature);
    }
    list_free(features);
}
