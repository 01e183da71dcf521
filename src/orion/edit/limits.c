/*
 * Raises an error for a model that has grown out of all proportion to its source.
 *
 * Types and recipes are shared, so each line of a script can double the size that they expand to.
 * The mapping and the Reader do expand them.  This file walks the same expansion, counts its nodes,
 * and stops at a limit.  The walk also finds a key that depends on itself.
 *
 * walk_recipe() cannot do this job: it visits a shared recipe only once, skips the operands of
 * joins, and does not track the depth.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "orion/edit/editor.h"

#define LEAST_SIZE_LIMIT 20000
#define SIZE_PER_SOURCE_VALUE 50

/* Every operation visits every type, so a type counts as much as several values. */
#define SIZE_OF_TYPE 8

typedef struct Measure
{
    int64 room;
    const UType *root;
    List *identities; /* UType: those being expanded */
} Measure;

static void measure_recipe(Measure *measure, const Recipe *recipe, int depth);
static void measure_recipes(Measure *measure, const List *recipes, int depth);

int64
model_size_limit(const MigrationPlan *plan)
{
    int64 values = list_length(schema_fields(plan->source.schema));

    /* In a source that embeds, each embedded type has already been counted as a field. */
    if (!source_model(plan)->embeds)
        values += list_length(schema_containers(plan->source.schema));
    return LEAST_SIZE_LIMIT + SIZE_PER_SOURCE_VALUE * values;
}

/* This bounds the depth, so the walk needs no check_stack_depth(). */
static void
count_node(Measure *measure, int depth)
{
    if (depth > MAX_NESTING)
        ereport(
            ERROR, errcode(ERRCODE_STATEMENT_TOO_COMPLEX),
            errmsg("\"%s\" would be nested too deep", measure->root->element.name),
            errdetail("Embeddings, and the casts, copies and merges of one value, can be nested "
                      "%d deep.",
                      MAX_NESTING));
    if (--measure->room < 0)
        ereport(
            ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
            errmsg("the adapted schema would be too large"),
            errdetail("The limit was reached in \"%s\".", measure->root->element.name),
            errhint(
                "Embed or copy fewer entities that themselves contain embedded or copied data."));
}

static void
measure_rows(Measure *measure, const Rows *rows, int depth)
{
    count_node(measure, depth);
    measure_recipes(measure, rows->filters, depth + 1);
    for (int side = 0; rows->kind == ROWS_MERGE && side < 2; side++)
    {
        measure_rows(measure, rows->sides[side], depth + 1);
        measure_recipes(measure, rows->conditions[side], depth + 1);
    }
}

static void
measure_path(Measure *measure, const List *path, int depth)
{
    for_each_item (Step, step, path)
    {
        measure_rows(measure, step->rows, depth++);
        measure_recipes(measure, step->from, depth);
        measure_recipes(measure, step->to, depth);
    }
}

static void
measure_identity(Measure *measure, UType *type, int depth)
{
    if (list_member_ptr(measure->identities, type))
        ereport(ERROR, errcode(ERRCODE_INVALID_RECURSION),
                errmsg("the key of \"%s\" would depend on itself", type->element.name),
                errdetail("It holds a reference whose value depends on that key."));
    measure->identities = lappend(measure->identities, type);
    for_each_item (UFeature, member, key_members(type))
        measure_recipe(measure, member->value, depth);
    measure->identities = list_delete_last(measure->identities);
}

static void
measure_recipe(Measure *measure, const Recipe *recipe, int depth)
{
    count_node(measure, depth);

    /* The Reader does not expand cascades, but writes each of them once. */
    if (recipe->kind == RECIPE_CASCADE || recipe->kind == RECIPE_SELF_CASCADE)
        return;
    if (recipe->kind == RECIPE_IDENTITY)
        measure_identity(measure, recipe->entity, depth + 1);
    measure_path(measure, recipe->path, depth + 1);
    measure_recipes(measure, recipe->arguments, depth + 1);
}

static void
measure_recipes(Measure *measure, const List *recipes, int depth)
{
    for_each_item (Recipe, recipe, recipes)
        measure_recipe(measure, recipe, depth);
}

static void
measure_type(Measure *measure, UType *type, int depth)
{
    CHECK_FOR_INTERRUPTS();
    measure->room -= SIZE_OF_TYPE;
    measure_rows(measure, type->rows, depth);
    measure_identity(measure, type, 0);
    for_each_item (UFeature, feature, type->features)
    {
        measure_path(measure, feature->path, 0);
        measure_recipes(measure, feature->order, 0);
        if (feature->value != NULL)
            measure_recipe(measure, feature->value, 0);
        if (is_aggregate(feature))
            measure_type(measure, feature->target, depth + 1);
    }
}

void
check_model_size(const Editor *editor)
{
    Measure measure = {.room = editor->size_limit};

    for_each_item (UType, type, editor->schema->types)
    {
        measure.root = type;
        if (type->root)
            measure_type(&measure, type, 0);
    }
}
