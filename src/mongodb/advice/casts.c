/*
 * The rule that casts PostGIS and pgvector columns, which would otherwise arrive as text that
 * MongoDB cannot query.  Every value is cast once as a trial, so that the advice rejects no row.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/memutils.h"

#include "datum/attempt.h"
#include "datum/extension_types.h"
#include "mongodb/advice/advice.h"

typedef struct Trial
{
    Source *source;
    const UFeature *field;
    DataType *type; /* that it is cast to */
    MemoryContext memory;
    bool has_values;
    bool has_other_shapes; /* than points */
    const char *problem;
} Trial;

/* A sparse vector is left alone, because an array would hold all of its zeros. */
static DataType *
better_type(const UFeature *field)
{
    if (field->element.kind != ELEMENT_ATTRIBUTE || !field->stored || plain_field(field) == NULL)
        return NULL;

    const DataType *type = feature_type(field);

    if (is_postgis_type(type))
        return converted_type(CAST_GEOJSON);
    if (is_pgvector_type(type) && strstr(type->base_sql, "sparsevec") == NULL)
        return converted_type(CAST_VECTOR);
    return NULL;
}

static bool
is_in_unique_rule(const UFeature *field)
{
    for_each_item (Element, key, container_facts(container_of(plain_field(field))).keys)
    {
        if (list_member_ptr(key_facts(key).fields, plain_field(field)))
            return true;
    }
    return false;
}

static bool
has_spatial_index(const USchema *schema, const UFeature *field)
{
    for_each_item (UConstraint, index, row_owner(schema, field->owner)->constraints)
    {
        if (index->options.spatial && list_member_ptr(index->members, field))
            return true;
    }
    return false;
}

static bool
try_value(void *context, Cursor *cursor, const Oid *types)
{
    Trial *trial = context;

    if (cursor->error.sqlstate != 0)
    {
        trial->problem = MemoryContextStrdup(trial->memory, cursor->error.problem);
        return false;
    }
    if (cursor->filtered || cursor->nulls[0])
        return true;
    trial->has_values = true;
    if (is_geojson_type(trial->type) && !trial->has_other_shapes)
    {
        const char *shape = TextDatumGetCString(cursor->values[0]);

        trial->has_other_shapes = strstr(shape, "Line") != NULL || strstr(shape, "Polygon") != NULL;
    }
    return true;
}

static void
try_cast(void *argument)
{
    Trial *trial = argument;

    (void) scan_rows(trial->source, trial->field->owner,
                     list_make1(cast_recipe(trial->field->value, trial->type)), try_value, trial);
}

/* Why the field stays as it is, or NULL. */
static const char *
find_obstacle(Trial *trial)
{
    if (is_in_unique_rule(trial->field))
        return "MongoDB could not keep it unique after the cast";

    const ErrorData *error = attempt(try_cast, trial);

    if (error != NULL || trial->problem != NULL)
        return error != NULL ? error->message : trial->problem;
    if (is_geojson_type(trial->type) && !trial->has_values &&
        !is_declared_for_geojson(feature_type(trial->field)))
        return "it has no values, and its type does not show that they will suit GeoJSON";
    return NULL;
}

/* A 2dsphere index refuses some lines and polygons that PostGIS stores, but no point. */
static Suggestion
describe_shapes(const Advisor *advisor, const Trial *trial)
{
    const char *field = selector_text(trial->field);
    const char *reason = psprintf(
        "%s is a PostGIS value. Store it as GeoJSON, in longitude and latitude (WGS 84).", field);
    const char *cast = psprintf("CAST ATTR %s TO GeoJSON", field);

    if (has_spatial_index(advisor->draft->pivot, trial->field))
        return (Suggestion){psprintf("%s\nIts spatial index becomes a 2dsphere index.", reason),
                            cast};
    if (trial->has_values ? trial->has_other_shapes
                          : strstr(feature_type(trial->field)->base_sql, "Point") == NULL)
        return (Suggestion){
            psprintf("%s\nIf its shapes are valid on a sphere, also ADD INDEX %s.", reason, field),
            cast};
    return (Suggestion){psprintf("%s\nQueries by distance need a 2dsphere index.", reason),
                        psprintf("%s\nADD INDEX %s", cast, field)};
}

static Suggestion
describe_vectors(const Trial *trial)
{
    const char *field = selector_text(trial->field);

    return (Suggestion){
        psprintf("%s is a pgvector value. Store it as an array of numbers.\n"
                 "To search by similarity, create a vector search index on it in MongoDB.",
                 field),
        psprintf("CAST ATTR %s TO Vector", field)};
}

bool
has_casts(const Advisor *advisor)
{
    for_each_item (UFeature, field, all_features(advisor->draft->pivot))
    {
        if (better_type(field) != NULL && !is_in_unique_rule(field))
            return true;
    }
    return false;
}

List *
suggest_casts(Advisor *advisor)
{
    List *suggestions = NIL;

    for_each_item (UFeature, field, all_features(advisor->draft->pivot))
    {
        Trial trial = {advisor->source, field, better_type(field), CurrentMemoryContext};

        if (trial.type == NULL)
            continue;

        const char *obstacle = find_obstacle(&trial);

        if (obstacle != NULL)
            (void) suggest(
                advisor, &advisor->remarks,
                (Suggestion){psprintf("%s stays text: %s.", selector_text(field), obstacle)});
        else
            (void) suggest(advisor, &suggestions,
                           is_geojson_type(trial.type) ? describe_shapes(advisor, &trial)
                                                       : describe_vectors(&trial));
    }
    return suggestions;
}
