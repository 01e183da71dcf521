/*
 * Walks and rewrites recipes.  The walk is breadth first, and uses its own result as the queue.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "model/recipe_walk.h"
#include "model/uschema.h"

static List *
add_parts(List *parts, const List *recipes, RecipePart part)
{
    for_each_item (Recipe, recipe, recipes)
    {
        bool is_new = true;

        for_each_item (RecipePart, known, parts)
            is_new &= known->recipe != recipe || known->looked_up != part.looked_up;
        part.recipe = recipe;
        if (is_new)
            parts = lappend(parts, memcpy(palloc(sizeof(part)), &part, sizeof(part)));
    }
    return parts;
}

List *
walk_recipes(const List *recipes, const Rows *rows, IdentityWalk identities)
{
    List *parts = add_parts(NIL, recipes, (RecipePart){.rows = rows});

    /* The list grows while it is walked. */
    for_each_item (RecipePart, part, parts)
    {
        const Recipe *recipe = part->recipe;
        RecipePart inner = *part;

        CHECK_FOR_INTERRUPTS();
        if (recipe->kind == RECIPE_SIDE && inner.rows != NULL)
            inner.rows = inner.rows->sides[recipe->side != 0];
        else if (recipe->kind == RECIPE_LOOKUP || recipe->kind == RECIPE_AGGREGATE)
            inner = (RecipePart){.rows = ((Step *) llast(recipe->path))->rows, .looked_up = true};
        if (recipe->kind == RECIPE_IDENTITY && identities == EXPAND_IDENTITIES)
            parts = add_parts(parts, list_make1(identity_recipe(recipe->entity)), inner);
        else
            parts = add_parts(parts, recipe->arguments, inner);
    }
    return parts;
}

Recipe *
rewrite_recipe(Recipe *recipe, RecipeReplacer replace, const void *context)
{
    Recipe *result = replace(recipe, context);
    List *arguments = NIL;
    bool changed = false;

    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    if (result != NULL)
        return result;
    for_each_item (Recipe, argument, recipe->arguments)
    {
        arguments = lappend(arguments, rewrite_recipe(argument, replace, context));
        changed |= llast(arguments) != argument;
    }
    if (!changed)
        return recipe;
    result = memcpy(palloc(sizeof(Recipe)), recipe, sizeof(Recipe));
    result->arguments = arguments;
    return result;
}
