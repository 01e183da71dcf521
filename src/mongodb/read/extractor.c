/*
 * Compiles and evaluates the recipes that can be computed from a single document: its fields at any
 * depth, constants, row ids, casts and coalescing.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/lsyscache.h"

#include "datum/cast.h"
#include "datum/types.h"
#include "mongodb/description/parser.h"
#include "mongodb/read/extractor.h"

struct Extractor
{
    RecipeKind kind;
    const char *path; /* of the source field, for row errors */
    const BsonValue *field;
    Decoder *decoder;
    Datum constant;
    bool is_null;
    Cast *cast;
    Walk *walk;
    int64 *rows; /* numbered so far, for a row id */
    List *arguments;
};

static bool
bind_field(Extractor *extractor, const Frame *frame, const Recipe *recipe)
{
    const Property *property = downcast(Property, recipe->source);
    int position = frame_position(frame, recipe->source);

    if (position < 0)
        return false;

    /* A null _id is a real value, like a JSON null in a migrated column that is not GeoJSON. */
    const ColumnClause *column = described_column(parse_description(property->description));
    bool migrated = (column != NULL && !column->is_geojson) ||
                    (property->kind == PROPERTY_ID && recipe->type->kind == DATA_JSON);

    extractor->field = &frame->values[position];
    extractor->decoder = make_decoder(recipe->type, migrated);
    return true;
}

static void
bind_constant(Extractor *extractor, const Recipe *recipe)
{
    int32 typmod;
    Oid function;
    Oid parameter;

    getTypeInputInfo(data_type_oid(recipe->type, &typmod), &function, &parameter);
    extractor->is_null = recipe->literal == NULL;
    extractor->constant =
        OidInputFunctionCall(function, pstrdup(recipe->literal), parameter, typmod);
}

static bool
bind_arguments(Extractor *extractor, Frame *frame, const Recipe *recipe)
{
    Oid type = InvalidOid;

    for_each_item (Recipe, argument, recipe->arguments)
    {
        extractor->arguments = lappend(extractor->arguments, new_extractor(frame, argument, &type));
        if (llast(extractor->arguments) == NULL)
            return false;
    }
    if (recipe->kind == RECIPE_CAST)
        extractor->cast = make_cast(type, recipe->type, extractor->path);
    return true;
}

static bool
is_cast_from_json(const Recipe *recipe)
{
    return recipe->kind == RECIPE_CAST && scalar_of(recipe->type)->kind != DATA_JSON &&
           recipe_type(linitial(recipe->arguments))->kind == DATA_JSON;
}

/* Pushes a cast from JSON down to the fields that it reads, so that it sees their BSON types. */
static const Recipe *
with_cast_on_fields(const Recipe *recipe)
{
    const Recipe *argument = is_cast_from_json(recipe) ? linitial(recipe->arguments) : NULL;

    if (argument != NULL && argument->kind == RECIPE_LOOKUP)
        return lookup_recipe(argument->path,
                             cast_recipe(linitial(argument->arguments), recipe->type));
    if (argument != NULL && argument->kind == RECIPE_COALESCE)
        return coalesce_recipe(cast_recipe(linitial(argument->arguments), recipe->type),
                               cast_recipe(lsecond(argument->arguments), recipe->type));
    return recipe;
}

static bool
bind_cast(Extractor *extractor, Frame *frame, const Recipe *recipe)
{
    const Recipe *argument = linitial(recipe->arguments);

    Assert(list_length(recipe->arguments) == 1);
    if (!is_cast_from_json(recipe) || argument->kind != RECIPE_SOURCE)
        return bind_arguments(extractor, frame, recipe);
    if (!bind_field(extractor, frame, argument))
        return false;
    extractor->kind = RECIPE_SOURCE;
    extractor->decoder = make_casting_decoder(recipe->type, extractor->path);
    return true;
}

static bool
bind_recipe(Extractor *extractor, Frame *frame, const Recipe *recipe)
{
    switch (recipe->kind)
    {
        case RECIPE_SOURCE:
            return bind_field(extractor, frame, recipe);
        case RECIPE_CONSTANT:
            bind_constant(extractor, recipe);
            return true;
        case RECIPE_ROW_ID:
            extractor->rows = palloc0(sizeof(int64));
            return true;
        case RECIPE_CAST:
            return bind_cast(extractor, frame, recipe);
        case RECIPE_COALESCE:
            return bind_arguments(extractor, frame, recipe);
        case RECIPE_LOOKUP:
            extractor->walk = new_walk(frame, recipe->path);
            return extractor->walk != NULL &&
                   bind_arguments(extractor, walk_frame(extractor->walk), recipe);
        default:
            return false;
    }
}

Extractor *
new_extractor(Frame *frame, const Recipe *recipe, Oid *type)
{
    Extractor *extractor = palloc0(sizeof(Extractor));
    const Property *origin = downcast(Property, recipe_origin(recipe));

    check_stack_depth();
    recipe = with_cast_on_fields(recipe);
    extractor->kind = recipe->kind;
    extractor->path = origin == NULL ? NULL : field_path(&origin->element);
    if (!bind_recipe(extractor, frame, recipe))
        return NULL;
    *type = data_type_oid(recipe_type(recipe), NULL);
    return extractor;
}

static void
look_up(const Extractor *extractor, Datum *value, bool *is_null, RowError *error)
{
    for (bool found = false; next_step(extractor->walk, error); found = true)
    {
        if (!found)
            extract(linitial(extractor->arguments), value, is_null, error);
        else
            set_field_error(
                error, extractor->path,
                (RowError){.sqlstate = ERRCODE_CARDINALITY_VIOLATION,
                           .problem = "the plan takes one value, and the array has several",
                           .remedy = "Leave the field in its array."});
    }
}

static bool
compute(const Extractor *extractor, Datum *value, bool *is_null, RowError *error, RowError *cause)
{
    check_stack_depth();
    *is_null = true;
    if (extractor->kind == RECIPE_CONSTANT)
    {
        *value = extractor->constant;
        *is_null = extractor->is_null;
    }
    else if (extractor->kind == RECIPE_ROW_ID)
    {
        *value = CStringGetTextDatum(psprintf("%024llx", (long long) ++*extractor->rows));
        *is_null = false;
    }
    else if (extractor->kind == RECIPE_LOOKUP)
        look_up(extractor, value, is_null, error);
    else
    {
        for (int i = 0; *is_null && i < list_length(extractor->arguments); i++)
            extract(list_nth(extractor->arguments, i), value, is_null, error);
    }
    return extractor->cast == NULL || *is_null ||
           apply_cast(extractor->cast, value, is_null, cause);
}

void
extract(const Extractor *extractor, Datum *value, bool *is_null, RowError *error)
{
    RowError cause;

    if (likely(extractor->kind == RECIPE_SOURCE)
            ? decode_value(extractor->decoder, extractor->field, value, is_null, &cause)
            : compute(extractor, value, is_null, error, &cause))
        return;
    *is_null = true;
    set_field_error(error, extractor->path, cause);
}
