/*
 * Walks and rewrites recipes, for code that cares about a few kinds and passes through the rest.
 * Such code then needs no case for a new kind of recipe.
 */
#ifndef USCHEMA_MODEL_RECIPE_WALK_H
#define USCHEMA_MODEL_RECIPE_WALK_H

#include "model/recipe.h"

/* A recipe that the walk has found, with the context that the recipes around it give it. */
typedef struct RecipePart
{
    const Recipe *recipe;
    const Rows *rows; /* the rows that it reads; may be NULL if the walk was given none */
    bool looked_up;   /* it is inside a lookup or an aggregate, and so reads another row */
} RecipePart;

typedef enum IdentityWalk
{
    STOP_AT_IDENTITIES,
    EXPAND_IDENTITIES /* also walks the recipe of the type's current key */
} IdentityWalk;

/*
 * RecipePart: the recipes and all their arguments, breadth first.  A shared recipe comes once.  The
 * operands of a lookup's joins are not parts of it.
 */
extern List *walk_recipes(const List *recipes, const Rows *rows, IdentityWalk identities);

#define walk_recipe(recipe, rows, identities)                                                      \
    walk_recipes(list_make1((Recipe *) (recipe)), (rows), (identities))

/*
 * The recipe with some of its parts replaced.  `replace` returns NULL to keep a part and go on to
 * its arguments.  Whatever is unchanged is shared with the original.
 */
typedef Recipe *(*RecipeReplacer)(Recipe *recipe, const void *context);

extern Recipe *rewrite_recipe(Recipe *recipe, RecipeReplacer replace, const void *context);

#endif
