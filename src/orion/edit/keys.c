/*
 * Changes the keys of types, and raises a NOTICE if nothing in the source makes a new key unique.
 */
#include "postgres.h"

#include "datum/comparison.h"
#include "model/recipe_walk.h"
#include "orion/edit/joins.h"

/*
 * Called when a key is replaced.  If it was the source's declared key, its members keep an index.
 */
void
keep_key_indexed(const Editor *editor, UType *type, const UFeature *key, UConstraintKind kind)
{
    Element *source = traced_from(&key->element, ELEMENT_DECLARED_KEY);
    List *fields = NIL;

    for_each_item (UFeature, member, key->members)
        fields = lappend(fields, recipe_origin(member->value));
    if (source == NULL || key->unindexed || !has_same_items(fields, key_facts(source).fields))
        return;
    for_each_item (UConstraint, constraint, type->constraints)
    {
        if (constraint->kind == UCONSTRAINT_UNIQUE &&
            has_same_items(constraint->members, key->members))
            return;
    }

    UConstraint *constraint = add_constraint(type, kind, source->name);

    constraint->members = key->members;
    add_trace(source, &constraint->element, editor->operation->name, NULL);
}

/*
 * Whether the type's key is sure to be unique.  A key without members is, as each row gets a row
 * id.
 */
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

/* Whether the members are a key of the source, under casts that keep their values apart. */
bool
has_distinct_key(const UType *type)
{
    List *values = NIL;

    for_each_item (UFeature, member, key_members(type))
    {
        Recipe *value = member->value;

        while (value->kind == RECIPE_CAST &&
               cast_keeps_distinct(recipe_type(linitial(value->arguments)), value->type))
            value = linitial(value->arguments);
        values = lappend(values, value);
    }
    return values != NIL && are_distinct(type->rows, values);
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
    keep_key_indexed(editor, type, key,
                     has_proven_key(type) ? UCONSTRAINT_UNIQUE : UCONSTRAINT_INDEX);
    key->members = members;
    key->unindexed = false;
    trace_operation(editor, &key->element);
    follow_key(editor, type, old_members);
}

void
warn_of_duplicates(const UType *type)
{
    if (type->root)
        script_notice(type->element.name,
                      "no constraint in the source makes the new key of \"%s\" unique",
                      type->element.name)
            ->detail = "Rows with the same key cannot all be stored.";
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

/*
 * A RecipeReplacer that replaces the identity of each of the types by the recipe of its current
 * key.
 */
static Recipe *
expand_identity(Recipe *recipe, const void *types)
{
    if (recipe->kind != RECIPE_IDENTITY || !list_member_ptr(types, recipe->entity))
        return NULL;
    return rewrite_recipe(identity_recipe(recipe->entity), expand_identity, types);
}

/* Removes from a feature's recipe all mention of types that are about to be removed. */
void
expand_identities(UFeature *feature, const List *types)
{
    if (feature->value != NULL)
        feature->value = rewrite_recipe(feature->value, expand_identity, types);
}
