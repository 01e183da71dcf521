/*
 * Makes recipes, and answers what follows from their structure.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "model/uschema.h"

static Rows *
new_rows(Rows rows)
{
    return memcpy(palloc(sizeof(Rows)), &rows, sizeof(Rows));
}

Rows *
source_rows(Element *source)
{
    return new_rows((Rows){.kind = ROWS_SOURCE, .source = source});
}

Rows *
no_rows(void)
{
    return new_rows((Rows){.kind = ROWS_NONE});
}

Rows *
merged_rows(Rows *first, List *first_values, Rows *second, List *second_values)
{
    return new_rows((Rows){
        .kind = ROWS_MERGE, .sides = {first, second}, .conditions = {first_values, second_values}});
}

const char *
rows_name(const Rows *rows)
{
    check_stack_depth();
    if (rows->kind == ROWS_MERGE)
        return psprintf("%s + %s", rows_name(rows->sides[0]), rows_name(rows->sides[1]));
    return rows->kind == ROWS_SOURCE ? rows->source->name : "no table";
}

Step *
new_step(Rows *rows, List *from, List *to, bool unique)
{
    Step *step = palloc(sizeof(Step));

    *step = (Step){.rows = rows, .from = from, .to = to, .unique = unique};
    return step;
}

bool
is_unique_path(const List *path)
{
    for_each_item (Step, step, path)
    {
        if (!step->unique)
            return false;
    }
    return true;
}

static Recipe *
new_recipe(Recipe recipe)
{
    return memcpy(palloc(sizeof(Recipe)), &recipe, sizeof(Recipe));
}

Recipe *
source_recipe(Element *source, DataType *type)
{
    return new_recipe((Recipe){.kind = RECIPE_SOURCE, .type = type, .source = source});
}

Recipe *
constant_recipe(const char *literal, DataType *type)
{
    return new_recipe((Recipe){
        .kind = RECIPE_CONSTANT, .type = type, .literal = literal ? pstrdup(literal) : NULL});
}

Recipe *
cast_recipe(Recipe *argument, DataType *type)
{
    return new_recipe(
        (Recipe){.kind = RECIPE_CAST, .type = type, .arguments = list_make1(argument)});
}

Recipe *
coalesce_recipe(Recipe *first, Recipe *second)
{
    return new_recipe((Recipe){.kind = RECIPE_COALESCE, .arguments = list_make2(first, second)});
}

Recipe *
side_recipe(int side, Recipe *argument)
{
    return new_recipe(
        (Recipe){.kind = RECIPE_SIDE, .side = side, .arguments = list_make1(argument)});
}

Recipe *
lookup_recipe(List *path, Recipe *argument)
{
    if (path == NIL)
        return argument;
    return new_recipe(
        (Recipe){.kind = RECIPE_LOOKUP, .path = path, .arguments = list_make1(argument)});
}

Recipe *
identity_of(UType *entity)
{
    return new_recipe((Recipe){.kind = RECIPE_IDENTITY, .entity = entity});
}

Recipe *
key_text_recipe(List *arguments)
{
    return new_recipe(
        (Recipe){.kind = RECIPE_KEY_TEXT, .type = builtin_type(DATA_TEXT), .arguments = arguments});
}

Recipe *
row_id_recipe(void)
{
    return new_recipe((Recipe){.kind = RECIPE_ROW_ID, .type = builtin_type(DATA_OBJECT_ID)});
}

DataType *
recipe_type(const Recipe *recipe)
{
    check_stack_depth();
    if (recipe->type != NULL)
        return recipe->type;
    if (recipe->kind == RECIPE_IDENTITY)
        return recipe_type(identity_recipe(recipe->entity));
    return recipe_type(linitial(recipe->arguments));
}

bool
is_joinable(const Recipe *recipe)
{
    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    if (recipe->kind == RECIPE_IDENTITY || recipe->kind == RECIPE_KEY_TEXT ||
        recipe->kind == RECIPE_ROW_ID)
        return false;
    for_each_item (Recipe, argument, recipe->arguments)
    {
        if (!is_joinable(argument))
            return false;
    }
    return true;
}

Element *
recipe_origin(const Recipe *recipe)
{
    while (recipe->arguments != NIL && recipe->kind != RECIPE_KEY_TEXT)
        recipe = linitial(recipe->arguments);
    return recipe->source;
}
