/*
 * Changes keys, and says when the source does not make a new one unique.
 */
#include "postgres.h"

#include "model/recipe_walk.h"
#include "orion/edit/joins.h"

/* What the source indexed as its key stays indexed when it is the key no more. */
void
keep_key_indexed(const Editor *editor, UType *type, const UFeature *key, bool unique)
{
    Element *source = traced_from(&key->element, ELEMENT_DECLARED_KEY);
    List *columns = NIL;

    for_each_item (UFeature, member, key->members)
        columns = lappend(columns, recipe_origin(member->value));
    if (source == NULL || !has_same_items(columns, key_facts(source).fields))
        return;
    for_each_item (UConstraint, constraint, type->constraints)
    {
        if (constraint->kind == UCONSTRAINT_UNIQUE &&
            has_same_items(constraint->members, key->members))
            return;
    }

    UConstraint *constraint =
        add_constraint(type, unique ? UCONSTRAINT_UNIQUE : UCONSTRAINT_INDEX, source->name);

    constraint->members = key->members;
    add_trace(source, &constraint->element, editor->operation->name, NULL);
}

static bool
has_proven_key(const UType *type)
{
    List *values = NIL;

    for_each_item (UFeature, member, key_members(type))
    {
        if (member->value->kind == RECIPE_ROW_ID)
            return true;
        values = lappend(values, member->value);
    }
    return values == NIL || are_distinct(type->rows, values);
}

void
change_key(Editor *editor, UType *type, List *members)
{
    UFeature *key = ensure_key(editor, type);
    List *old_members = key->members;

    if (list_length(members) > INDEX_MAX_KEYS)
        ereport(ERROR, errcode(ERRCODE_TOO_MANY_COLUMNS),
                errmsg("the key of \"%s\" can have at most %d attributes", type->element.name,
                       INDEX_MAX_KEYS));
    keep_key_indexed(editor, type, key, has_proven_key(type));
    key->members = members;
    trace_operation(editor, &key->element);
    follow_key(editor, type, old_members);
}

void
warn_of_duplicates(const UType *type)
{
    if (type->root)
        ereport(
            NOTICE,
            errmsg("nothing in the source makes the new key of \"%s\" unique", type->element.name),
            errdetail("Rows with the same key cannot all be stored."));
}

void
warn_of_unproven_keys(const List *types)
{
    for_each_item (UType, type, types)
    {
        if (!has_proven_key(type))
            warn_of_duplicates(type);
    }
}

/* A RecipeReplacer that puts the present key in place of the identity of each of the types. */
static Recipe *
freeze_identity(Recipe *recipe, const void *types)
{
    if (recipe->kind != RECIPE_IDENTITY || !list_member_ptr(types, recipe->entity))
        return NULL;
    return rewrite_recipe(identity_recipe(recipe->entity), freeze_identity, types);
}

/* Spells out the identities of types that are about to go, so that no recipe names them. */
void
freeze_identities(UFeature *feature, const List *types)
{
    if (feature->value != NULL)
        feature->value = rewrite_recipe(feature->value, freeze_identity, types);
}
