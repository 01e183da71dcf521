/*
 * Changes keys, and keeps the references to them pointing at the new identities.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "orion/edit/joins.h"

/* What the source indexed as its key stays indexed when it is the key no more. */
void
keep_key_indexed(const Editor *editor, UType *type, const UFeature *key, bool unique)
{
    TableKey *source = traced_from(&key->element, ELEMENT_TABLE_KEY);
    List *columns = NIL;

    for_each_item (UFeature, member, key->members)
        columns = lappend(columns, recipe_origin(member->value));
    if (source == NULL || !has_same_items(columns, source->columns))
        return;
    for_each_item (UConstraint, constraint, type->constraints)
    {
        if (constraint->kind == UCONSTRAINT_UNIQUE &&
            has_same_items(constraint->members, key->members))
            return;
    }

    UConstraint *constraint =
        add_constraint(type, unique ? UCONSTRAINT_UNIQUE : UCONSTRAINT_INDEX, source->element.name);

    constraint->members = key->members;
    add_trace(&source->element, &constraint->element, editor->operation->name, NULL);
}

/*
 * Makes a held reference hold its target's identity, where it held a column that is no longer that.
 * Without a validated foreign key it can hold values that the target lacks, and keeps them.
 */
void
follow_identity(Editor *editor, UFeature *reference)
{
    UType *owner = row_owner(editor->schema, reference->owner);
    bool in_key = list_member_ptr(key_members(owner), reference);

    check_stack_depth();
    if (!reference->enforced || !reference->target->root || !is_joinable(reference->value) ||
        !is_unique_path(reference->path) || (in_key && owner == reference->target))
        return;
    change_value(editor, reference, lookup_recipe(reference->path, identity_of(reference->target)),
                 true);
    if (in_key)
        follow_key(editor, owner, key_members(owner));
}

void
follow_key(Editor *editor, UType *type, const List *old_members)
{
    for_each_item (UFeature, link, links_to(editor->schema, type))
    {
        if (link->held && has_same_items(link->target_members, old_members))
            follow_identity(editor, link);
    }
}

void
change_key(Editor *editor, UType *type, List *members)
{
    UFeature *key = ensure_key(editor, type);
    List *old_members = key->members;
    List *old_values = NIL;

    if (list_length(members) > INDEX_MAX_KEYS)
        ereport(ERROR, errcode(ERRCODE_TOO_MANY_COLUMNS),
                errmsg("the key of \"%s\" can have at most %d attributes", type->element.name,
                       INDEX_MAX_KEYS));
    for_each_item (UFeature, member, old_members)
        old_values = lappend(old_values, member->value);
    keep_key_indexed(editor, type, key, are_distinct(type->rows, old_values));
    key->members = members;
    trace_operation(editor, &key->element);
    follow_key(editor, type, old_members);
}

static Recipe *
frozen_recipe(Recipe *recipe, const List *types)
{
    List *arguments = NIL;
    bool changed = false;

    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    if (recipe->kind == RECIPE_IDENTITY && list_member_ptr(types, recipe->entity))
        return frozen_recipe(identity_recipe(recipe->entity), types);
    for_each_item (Recipe, argument, recipe->arguments)
    {
        arguments = lappend(arguments, frozen_recipe(argument, types));
        changed |= llast(arguments) != argument;
    }
    if (!changed)
        return recipe;

    Recipe *frozen = palloc(sizeof(Recipe));

    *frozen = *recipe;
    frozen->arguments = arguments;
    return frozen;
}

/* Spells out the identities of types that are about to go, so that no recipe names them. */
void
freeze_identities(UFeature *feature, const List *types)
{
    if (feature->value != NULL)
        feature->value = frozen_recipe(feature->value, types);
}
