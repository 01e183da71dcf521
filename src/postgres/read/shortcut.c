/*
 * Avoids the join for a reference.  The identity of a referenced row is a recipe over that row's
 * key, and a foreign key holds equal values.  So this file rewrites the recipe in terms of the
 * referring columns, wherever that is sure to give the same value.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/bitmapset.h"

#include "datum/comparison.h"
#include "postgres/read/formula.h"
#include "postgres/read/key_text.h"

typedef struct Rewrite
{
    const Step *step;
    FromItem *from;
    FromItem *to;
    Bitmapset *used; /* positions of the step's conditions that the new recipe reads */
    bool exact;
} Rewrite;

static Recipe *
referring_value(Rewrite *rewrite, const Recipe *referenced, bool of_any_type)
{
    for (int i = 0; i < list_length(rewrite->step->to); i++)
    {
        const Recipe *to = list_nth(rewrite->step->to, i);
        Recipe *from = list_nth(rewrite->step->from, i);

        if (to->kind != RECIPE_SOURCE || to->source != referenced->source)
            continue;

        const Expression *target = recipe_expression(rewrite->to, to);
        Oid type = recipe_expression(rewrite->from, from)->type;
        bool alike = equal_values_format_alike(type, target->type, target->collation);

        /* Where the value itself is stored, 1.0 differs from 1.00. */
        if (!of_any_type &&
            (!alike || type != target->type || recipe_type(to)->kind == DATA_NUMERIC))
            return NULL;
        rewrite->exact &= alike;
        rewrite->used = bms_add_member(rewrite->used, i);
        return from;
    }
    return NULL;
}

/* Returns NULL if any part of the recipe cannot be rewritten. */
static Recipe *
rewritten(Rewrite *rewrite, const Recipe *recipe, bool of_any_type)
{
    List *arguments = NIL;

    check_stack_depth();
    if (recipe->kind == RECIPE_SOURCE)
        return referring_value(rewrite, recipe, of_any_type);
    if (recipe->kind == RECIPE_IDENTITY)
        return rewritten(rewrite, identity_recipe(recipe->entity), of_any_type);
    if (recipe->kind == RECIPE_CAST)
    {
        /* Otherwise a value that matches no row could be cast to the identity of one. */
        if (!cast_keeps_distinct(recipe_type(linitial(recipe->arguments)), recipe->type))
            return NULL;

        /* Like its text, the ObjectId of a number does not depend on the number's type. */
        Recipe *argument =
            rewritten(rewrite, linitial(recipe->arguments), recipe->type->method == CAST_OBJECT_ID);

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

Recipe *
find_shortcut(FromItem *item, const Recipe *lookup, bool *exact)
{
    Assert(lookup->kind == RECIPE_LOOKUP);

    const Step *step = linitial(lookup->path);
    const Recipe *value = linitial(lookup->arguments);

    if (list_length(lookup->path) > 1 || !step->declared || !step->unique || !is_identity(value))
        return NULL;

    Rewrite rewrite = {
        .step = step, .from = item, .to = new_from_item(step->rows, item->aliases), .exact = true};
    Recipe *recipe = rewritten(&rewrite, value, false);

    *exact = rewrite.exact;

    /* If the recipe left out a referring column, a NULL in that column would go unnoticed. */
    return bms_num_members(rewrite.used) < list_length(step->to) ? NULL : recipe;
}
