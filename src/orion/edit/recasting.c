/*
 * Takes back the two casts whose result would mislead a later operation.  The digits of an ObjectId
 * are not the number that it was made from, and a time that ZONE has shifted no longer equals the
 * same time in a column that was left alone, and may fall on another day.
 */
#include "postgres.h"

#include "datum/cast.h"
#include "datum/zones.h"
#include "model/recipe_walk.h"
#include "orion/edit/joins.h"

static DataKind
scalar_kind(const Recipe *value)
{
    return scalar_of(recipe_type(value))->kind;
}

/*
 * A RecipeReplacer that casts the number that an ObjectId was made from, in place of that ObjectId,
 * to the given type.
 */
static Recipe *
from_original_number(Recipe *recipe, const void *type)
{
    if (recipe->kind != RECIPE_CAST)
        return NULL;

    Recipe *argument = linitial(recipe->arguments);

    if (recipe->type->method != CAST_OBJECT_ID || !is_number_type(scalar_of(recipe_type(argument))))
        return recipe;
    return converted(argument, (DataType *) type);
}

/* Whether the value is an integer cast to its text, which never has the 24 digits of an ObjectId.
 */
static bool
is_text_of_integer(const Recipe *value)
{
    return value->kind == RECIPE_CAST && value->type->kind == DATA_TEXT &&
           is_integer_type(recipe_type(linitial(value->arguments)));
}

/* A RecipeReplacer that puts the zone of the given type in place of any other, or of none. */
static Recipe *
in_other_zone(Recipe *recipe, const void *type)
{
    const char *zone = ((const DataType *) type)->zone;

    if (recipe->kind != RECIPE_CAST)
        return NULL;
    if (recipe->type->method == CAST_ZONE ? strcmp(recipe->type->zone, zone) == 0
                                          : cast_of_local_time(recipe) == NULL)
        return recipe;
    return cast_recipe(linitial(recipe->arguments), zoned_type(recipe->type, zone));
}

/* A RecipeReplacer that casts the local time, in place of its instant, to the given type. */
static Recipe *
from_local_time(Recipe *recipe, const void *type)
{
    const Recipe *cast = cast_of_local_time(recipe);

    if (cast != NULL && cast != recipe)
        return NULL;
    return converted(cast != NULL ? linitial(cast->arguments) : recipe, (DataType *) type);
}

/* Like converted(), for the new value of a feature. */
Recipe *
recast(Recipe *value, DataType *type)
{
    if (type->method == CAST_ZONE)
    {
        /* A reference may be more or less precise than its key, and may be an instant already. */
        if (scalar_kind(value) == DATA_TIMESTAMPTZ)
            return rewrite_recipe(value, in_other_zone, type);
        if (scalar_kind(value) == DATA_DATE)
            value = cast_recipe(value, builtin_type(DATA_TIMESTAMP));
        if (scalar_kind(value) == DATA_TIMESTAMP)
            type = zoned_type(recipe_type(value), type->zone);
    }
    else if (recipe_type(value)->method == CAST_ZONE && scalar_of(type)->kind == DATA_DATE)
        value = rewrite_recipe(value, from_local_time, type);
    else if (recipe_type(value)->method == CAST_ZONE && scalar_of(type)->kind == DATA_TIMESTAMPTZ &&
             type->kind == recipe_type(value)->kind)
        return value; /* More digits would change no value, and would hide the zone. */
    else if (is_number_type(scalar_of(type)) && scalar_kind(value) == DATA_OBJECT_ID)
        value = rewrite_recipe(value, from_original_number, type);
    else if (type->method == CAST_OBJECT_ID && is_text_of_integer(value))
        value = linitial(value->arguments);
    return converted(value, type);
}

/*
 * A RecipeReplacer that takes off a cast to ObjectId or to a zone.  It leaves the arguments of a
 * coalesce alone, since they must keep one type.
 */
static Recipe *
before_cast(Recipe *recipe, const void *context)
{
    if (recipe->kind != RECIPE_CAST)
        return recipe->kind == RECIPE_COALESCE ? recipe : NULL;

    Recipe *argument = linitial(recipe->arguments);
    bool from_number = is_number_type(scalar_of(recipe_type(argument)));

    return recipe->type->method == CAST_ZONE ||
                   (recipe->type->method == CAST_OBJECT_ID && from_number)
               ? argument
               : recipe;
}

/* Whether the value is one that the cast of the other side to this type would have changed. */
static bool
is_left_behind(const Recipe *value, const DataType *type)
{
    if (type->method == CAST_ZONE)
        return scalar_kind(value) == DATA_TIMESTAMP;
    return type->method == CAST_OBJECT_ID && is_number_type(scalar_of(recipe_type(value)));
}

/*
 * Lets a join match the values that it would have matched before these casts.  Where it can, it
 * compares the original values, to which the source's keys and indexes apply.
 */
void
align_operands(Recipe *values[2])
{
    Recipe *originals[2] = {rewrite_recipe(values[0], before_cast, NULL),
                            rewrite_recipe(values[1], before_cast, NULL)};
    DataKind kinds[2] = {scalar_kind(values[0]), scalar_kind(values[1])};
    bool has_local_time = kinds[0] == DATA_TIMESTAMP || kinds[1] == DATA_TIMESTAMP;

    for (int side = 0; side < 2; side++)
    {
        if (kinds[side] == DATA_OBJECT_ID ? scalar_kind(originals[1 - side]) != DATA_OBJECT_ID
                                          : has_local_time)
            values[side] = originals[side];
    }
    for (int side = 0; side < 2; side++)
    {
        DataType *type = unconstify(DataType *, scalar_of(recipe_type(values[1 - side])));
        bool is_array = recipe_type(values[side])->kind == DATA_ARRAY;

        if (is_left_behind(values[side], type))
            values[side] = recast(values[side], is_array ? array_type(type) : type);
    }
}
