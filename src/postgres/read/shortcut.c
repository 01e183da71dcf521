/*
 * Rewrites the identity of a referenced row in terms of the columns that refer to it.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/bitmapset.h"

#include "datum/comparison.h"
#include "model/uschema.h"
#include "postgres/read/key_text.h"
#include "postgres/read/shortcut.h"

typedef struct Rewrite
{
    const Step *step;
    Scope *from;
    Scope *to;
    Bitmapset *used; /* positions in the step's conditions */
    bool exact;
} Rewrite;

static Recipe *
referring_value(Rewrite *rewrite, const Recipe *referenced, bool in_key_text)
{
    for (int i = 0; i < list_length(rewrite->step->to); i++)
    {
        const Recipe *to = list_nth(rewrite->step->to, i);
        Recipe *from = list_nth(rewrite->step->from, i);

        if (to->kind != RECIPE_SOURCE || to->source != referenced->source)
            continue;

        const Expression *target = recipe_expression(rewrite->to, to);
        Oid type = recipe_expression(rewrite->from, from)->type;
        bool alike = equal_values_spell_alike(type, target->type, target->collation);

        /* Outside a key's text the value itself is stored, and 1.0 is not 1.00. */
        if (!in_key_text &&
            (!alike || type != target->type || recipe_type(to)->kind == DATA_NUMERIC))
            return NULL;
        rewrite->exact &= alike;
        rewrite->used = bms_add_member(rewrite->used, i);
        return from;
    }
    return NULL;
}

static Recipe *
rewritten(Rewrite *rewrite, const Recipe *recipe, bool in_key_text)
{
    List *arguments = NIL;

    check_stack_depth();
    if (recipe->kind == RECIPE_SOURCE)
        return referring_value(rewrite, recipe, in_key_text);
    if (recipe->kind == RECIPE_IDENTITY)
        return rewritten(rewrite, identity_recipe(recipe->entity), in_key_text);
    if (recipe->kind == RECIPE_CAST)
    {
        /* Or else a value with no target could get the identity of a row. */
        if (!cast_keeps_distinct(recipe_type(linitial(recipe->arguments)), recipe->type))
            return NULL;

        Recipe *argument = rewritten(rewrite, linitial(recipe->arguments), false);

        return argument == NULL ? NULL : cast_recipe(argument, recipe->type);
    }
    if (recipe->kind != RECIPE_KEY_TEXT)
        return NULL;

    for_each_item (Recipe, argument, recipe->arguments)
    {
        arguments = lappend(arguments, rewritten(rewrite, argument, true));
        if (llast(arguments) == NULL)
            return NULL;
    }
    return key_text_recipe(arguments);
}

static bool
is_identity(const Recipe *recipe)
{
    while (recipe->kind == RECIPE_CAST)
        recipe = linitial(recipe->arguments);
    return recipe->kind == RECIPE_IDENTITY;
}

Shortcut
find_shortcut(Scope *scope, const Recipe *lookup)
{
    const Step *step = linitial(lookup->path);
    const Recipe *value = linitial(lookup->arguments);

    if (list_length(lookup->path) > 1 || !step->declared || !step->unique || !is_identity(value))
        return (Shortcut){0};

    Rewrite rewrite = {
        .step = step, .from = scope, .to = new_scope(step->rows, scope->aliases), .exact = true};
    Recipe *recipe = rewritten(&rewrite, value, false);

    /* With a column left out, a NULL in it would go unnoticed. */
    if (recipe == NULL || bms_num_members(rewrite.used) < list_length(step->to))
        return (Shortcut){0};
    return (Shortcut){.recipe = recipe, .exact = rewrite.exact};
}
