/*
 * Constructors for recipes, rows and steps, and functions that inspect their structure.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "model/facts.h"
#include "model/recipe_walk.h"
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

/*
 * A row that its side's filters leave out matches nothing, and so makes a merged row on its own.
 * The merge's filters leave that one out, so that it is counted like any other.
 */
Rows *
merged_rows(Rows *first, List *first_values, Rows *second, List *second_values)
{
    Rows *rows = new_rows((Rows){
        .kind = ROWS_MERGE, .sides = {first, second}, .conditions = {first_values, second_values}});
    DataType *boolean = builtin_type(DATA_BOOLEAN);

    Assert(list_length(first_values) == list_length(second_values));
    for (int side = 0; side < 2; side++)
    {
        for_each_item (Recipe, filter, rows->sides[side]->filters)
        {
            Recipe *passes = coalesce_recipe(filter, constant_recipe("f", boolean));

            rows->filters = lappend(rows->filters, coalesce_recipe(side_recipe(side, passes),
                                                                   constant_recipe("t", boolean)));
        }
    }
    return rows;
}

Rows *
with_filters(const Rows *rows, List *filters)
{
    Rows *result = new_rows(*rows);

    result->filters = filters;
    return result;
}

Element *
rows_container(const Rows *rows)
{
    return rows->kind == ROWS_SOURCE && rows->source->kind == ELEMENT_CONTAINER ? rows->source
                                                                                : NULL;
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

Step *
step_to(const Step *step, Rows *rows)
{
    Step *result = memcpy(palloc(sizeof(Step)), step, sizeof(Step));

    result->rows = rows;
    return result;
}

Step *
merge_step(const Rows *rows)
{
    Assert(rows->kind == ROWS_MERGE);
    return new_step(rows->sides[1], rows->conditions[0], rows->conditions[1], false);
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

List *
field_recipes(const List *fields)
{
    List *recipes = NIL;

    for_each_item (Element, field, fields)
        recipes = lappend(recipes, source_recipe(field, field_facts(field).type));
    return recipes;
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
    Assert(side == 0 || side == 1);

    /* Readers look for a RECIPE_ELEMENT only at the top of an operand, so keep it there. */
    if (argument->kind == RECIPE_ELEMENT)
        return element_recipe(side_recipe(side, linitial(argument->arguments)));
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

Recipe *
element_recipe(Recipe *array)
{
    Assert(recipe_type(array)->kind == DATA_ARRAY);
    return new_recipe((Recipe){.kind = RECIPE_ELEMENT,
                               .type = recipe_type(array)->element,
                               .arguments = list_make1(array)});
}

Recipe *
expression_recipe(char *sql, List *arguments, DataType *type, List *path)
{
    return new_recipe((Recipe){.kind = path == NIL ? RECIPE_EXPRESSION : RECIPE_AGGREGATE,
                               .type = type,
                               .arguments = arguments,
                               .literal = sql,
                               .path = path});
}

Recipe *
cascade_recipe(RecipeKind kind, List *steps)
{
    Assert(kind == RECIPE_SELF_CASCADE || (kind == RECIPE_CASCADE && list_length(steps) == 1));
    return new_recipe((Recipe){.kind = kind, .type = builtin_type(DATA_BOOLEAN), .path = steps});
}

Recipe *
element_operand(const List *operands)
{
    for_each_item (Recipe, operand, operands)
    {
        if (operand->kind == RECIPE_ELEMENT)
            return operand;
    }
    return NULL;
}

bool
joins_by_elements(const Step *step)
{
    return element_operand(step->from) != NULL || element_operand(step->to) != NULL;
}

static bool
are_same_values(const List *first, const List *second)
{
    if (list_length(first) != list_length(second))
        return false;
    for (int i = 0; i < list_length(first); i++)
    {
        if (!is_same_value(list_nth(first, i), list_nth(second, i)))
            return false;
    }
    return true;
}

bool
is_same_value(const Recipe *first, const Recipe *second)
{
    check_stack_depth();
    if (first == second)
        return true;
    if (first->kind != second->kind)
        return false;
    if (first->kind == RECIPE_SOURCE)
        return first->source == second->source;
    if (first->kind == RECIPE_CONSTANT)
        return first->literal != NULL && second->literal != NULL &&
               strcmp(first->literal, second->literal) == 0 &&
               strcmp(first->type->sql, second->type->sql) == 0;
    return first->kind == RECIPE_ELEMENT && are_same_values(first->arguments, second->arguments);
}

bool
is_same_step(const Step *first, const Step *second)
{
    return first->rows == second->rows && are_same_values(first->from, second->from) &&
           are_same_values(first->to, second->to);
}

bool
is_same_path(const List *first, const List *second)
{
    if (list_length(first) != list_length(second))
        return false;
    for (int i = 0; i < list_length(first); i++)
    {
        if (!is_same_step(list_nth(first, i), list_nth(second, i)))
            return false;
    }
    return true;
}

bool
has_conditions(const Step *step, const List *from, const List *to)
{
    if (list_length(step->from) != list_length(from))
        return false;
    for (int i = 0; i < list_length(step->from); i++)
    {
        bool found = false;

        for (int j = 0; j < list_length(from) && !found; j++)
            found = is_same_value(list_nth(step->from, i), list_nth(from, j)) &&
                    is_same_value(list_nth(step->to, i), list_nth(to, j));
        if (!found)
            return false;
    }
    return true;
}

bool
is_same_join(const Step *first, const Step *second)
{
    return first->rows->source == second->rows->source &&
           first->rows->sides[0] == second->rows->sides[0] &&
           has_conditions(first, second->from, second->to);
}

List *
cascaded_filters(const Recipe *filter, const Step *step)
{
    const Step *own = filter->kind == RECIPE_CASCADE ? linitial(filter->path) : NULL;

    return own != NULL && is_same_join(own, step) ? own->rows->filters : NIL;
}

bool
keeps_targets(const Rows *from, const Step *step)
{
    List *cascaded = NIL;

    for_each_item (Recipe, filter, from->filters)
        cascaded = list_concat(cascaded, cascaded_filters(filter, step));
    return is_subset(step->rows->filters, cascaded);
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
    for_each_item (RecipePart, part, walk_recipe(recipe, NULL, STOP_AT_IDENTITIES))
    {
        RecipeKind kind = part->recipe->kind;

        if (kind == RECIPE_IDENTITY || kind == RECIPE_KEY_TEXT || kind == RECIPE_ROW_ID)
            return false;
    }
    return true;
}

Element *
recipe_origin(const Recipe *recipe)
{
    while (recipe->arguments != NIL && recipe->kind != RECIPE_KEY_TEXT && !is_computed(recipe))
        recipe = linitial(recipe->arguments);
    return recipe->source;
}
