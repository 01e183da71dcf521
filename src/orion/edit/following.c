/*
 * Keeps held references pointing at their targets.
 *
 * A held reference stores its own column, which finds the target only while the target shows the
 * same value.  Once a script has changed that key, or taken that field away, the reference stores
 * the target's identity instead.  Without a validated foreign key some values may have no target.
 * Those become NULL, and are counted by the check and before a job.  So they do under a cast that
 * could make them equal to a key.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "datum/comparison.h"
#include "orion/edit/joins.h"

/* The feature of the target whose value a held reference was matched with; NULL once it is gone. */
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

/* Whether the target's documents still show the value that a held reference was matched with. */
bool
is_findable(const UFeature *reference)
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

/* A row that a MERGE has repeated has several identities, and one value cannot hold them. */
static bool
can_follow(const UFeature *reference)
{
    if (!reference->held || !reference->target->root || !is_joinable(reference->value))
        return false;

    const Step *last = llast(reference->path);

    return last->unique || last->rows->kind != ROWS_MERGE || holds_array(reference);
}

/* A reference to a column that never was the key keeps its values, for as long as that is stored.
 */
bool
must_follow(const UFeature *reference)
{
    if (!reference->stored || !can_follow(reference))
        return false;
    return !is_findable(reference) ||
           (!has_same_items(reference->target_members, key_members(reference->target)) &&
            was_primary_key(referenced_feature(reference)));
}

/* A key cannot be NULL or be made from itself, so it goes on with the column's own value. */
static void
leave_value_in_key(Editor *editor, UFeature *reference)
{
    List *features = list_delete_ptr(all_features(editor->schema), reference);

    for_each_item (UFeature, key, features)
    {
        if (key->element.kind != ELEMENT_KEY || !list_member_ptr(key->members, reference))
            continue;

        char *name = free_feature_name(key->owner, reference->element.name);
        UFeature *column = duplicate_feature(editor, key->owner, reference);

        make_attribute(column);
        column->element.name = name;
        column->stored = column->many = false;
        replace_member(features, reference, column);
        return;
    }
}

/* Makes an array column that is a reference into the identities that its elements lead to. */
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

/* `value` is over the target's row. */
static void
store_where_found(Editor *editor, UFeature *reference, Recipe *value)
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
follow_where_found(Editor *editor, UFeature *reference)
{
    if (holds_array(reference))
        compute_array(editor, reference);
    else
        store_where_found(editor, reference, identity_of(reference->target));
}

/* In tables, a foreign key can go on referring to any unique column, so an import needs less. */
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
            follow_where_found(editor, reference);
        return;
    }
    change_value(editor, reference, lookup_recipe(reference->path, identity_of(reference->target)),
                 true);
    if (in_key)
        follow_key(editor, owner, key_members(owner));
}

void
follow_key(Editor *editor, UType *type, const List *old_members)
{
    for_each_item (UFeature, link, links_to(editor->schema, type, ELEMENT_REFERENCE))
    {
        if (link->held && has_same_items(link->target_members, old_members))
            follow_identity(editor, link);
    }
}

/* When the key is what it was, the column's own values serve again, and none need become NULL. */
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

/* Recipe: the casts that lead to the value, the last one first. */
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

/* Whether a member has been cast, since the join took its operand, so that values can merge. */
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

/* Whether a cast could make columns that have no target equal to a key, as '007' becomes 7. */
bool
cast_may_invent_link(const UFeature *reference)
{
    const Step *step = only_join(reference);

    if (!is_reference(reference) || step == NULL || reference->enforced ||
        !(reference->held || step->declared) || is_read_from_target(reference))
        return false;
    return merges_values(owner_members(unconstify(UFeature *, reference)), step->from) ||
           merges_values(reference->target_members, step->to);
}

/* The reference takes the value of the row that it matched before the cast. */
static void
cast_where_found(Editor *editor, UFeature *reference)
{
    const UFeature *referenced = referenced_feature(reference);

    if (!reference->held)
        reference->optional = true;
    else if (holds_array(reference))
        follow_where_found(editor, reference);
    else if (referenced != NULL)
        store_where_found(editor, reference, converted(referenced->value, feature_type(reference)));
}

/* A reference that follows can be the column that another refers to, hence the rounds. */
void
settle_references(Editor *editor)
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
            follow_where_found(editor, feature);
            changed = true;
        }
    }
    for_each_item (UFeature, feature, features)
    {
        if (feature->stored && cast_may_invent_link(feature))
            cast_where_found(editor, feature);
    }
    list_free(features);
}
