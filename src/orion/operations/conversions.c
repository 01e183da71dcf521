/*
 * The casts that are not PostgreSQL's own: CAST to ObjectId, UUID, Binary, GeoJSON and Vector, and
 * ZONE.  Each takes only some types.  A feature of another type is an error if the script names it,
 * and is skipped if "*" selects it.
 */
#include "postgres.h"

#include "datum/cast.h"
#include "datum/extension_types.h"
#include "datum/zones.h"
#include "orion/operations/operations.h"

/* A field of JSON or of mixed types is cast value by value, so only its rows can be refused. */
static bool
can_convert(const DataType *type, CastMethod method)
{
    const DataType *scalar = scalar_of(type);
    bool may_be_string = is_character_type(scalar) || scalar->kind == DATA_JSON;

    if (type->method == method)
        return true;
    switch (method)
    {
        case CAST_OBJECT_ID:
            return may_be_string || is_integer_type(scalar) || scalar->kind == DATA_NUMERIC ||
                   scalar->kind == DATA_OID || scalar->kind == DATA_OBJECT_ID;
        case CAST_UUID:
            return may_be_string || scalar->kind == DATA_UUID || scalar->kind == DATA_BINARY;
        case CAST_BYTES:
            return may_be_string || scalar->kind == DATA_OID || scalar->kind == DATA_BINARY;
        case CAST_GEOJSON:
            return is_postgis_type(scalar);
        case CAST_VECTOR:
            return is_pgvector_type(type);
        default:
            return scalar->kind == DATA_TIMESTAMP;
    }
}

static void
refuse_type(const UFeature *feature, CastMethod method)
{
    const char *type = cast_type_name(feature_type(feature));

    ereport(ERROR, errcode(ERRCODE_CANNOT_COERCE),
            method == CAST_ZONE
                ? errmsg("ZONE cannot apply to %s, of type %s", selector_text(feature), type)
                : errmsg("cannot cast %s from %s to %s", selector_text(feature), type,
                         cast_type_name(converted_type(method))),
            errhint("%s", conversion_hint(method)));
}

/*
 * The selected features that the method takes.  So that a script can give one column another zone
 * than all the rest, in either order, only its name selects a column that has a zone already.
 */
static List *
convertible_features(Editor *editor, CastMethod method)
{
    const List *selected = selected_features(editor, LOOKUP_HIDDEN);
    List *features = NIL;

    for_each_item (UFeature, feature, selected)
    {
        if (!require_kind(editor, feature, !is_aggregate(feature), "an attribute or a reference"))
            continue;

        const DataType *type = feature_type(feature);
        bool applies = can_convert(type, method) ||
                       (method == CAST_ZONE && cast_of_local_time(feature_recipe(feature)) != NULL);

        if (is_named(editor, feature) && !applies)
            refuse_type(feature, method);
        if (is_named(editor, feature) || (type->method != method && applies))
            features = lappend(features, feature);
    }
    if (selected != NIL && features == NIL)
        script_notice(editor->operation->name,
                      "%s changes nothing: no selected feature is left that it applies to",
                      editor->operation->name)
            ->detail = conversion_hint(method);
    return features;
}

static DataType *
large_object_type(const Editor *editor, const UFeature *feature)
{
    if (editor->plan->source.adapter->resolve != NULL)
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("cannot read the large objects that %s names", selector_text(feature)),
                errdetail("The source has only their OIDs."),
                errhint("Cast the column to Binary in the plan that migrates it."));
    return converted_type(CAST_LARGE_OBJECT);
}

void
apply_conversion(Editor *editor, DataType *type)
{
    for_each_item (UFeature, feature, convertible_features(editor, type->method))
    {
        const DataType *current = feature_type(feature);
        DataType *result = type;

        if (type->method == CAST_BYTES && scalar_of(current)->kind == DATA_OID)
            result = large_object_type(editor, feature);
        else if (is_vector_type(type))
        {
            result = converted_type(CAST_VECTOR);
            result->length =
                is_vector_type(current) ? current->length : pgvector_dimensions(current);
        }
        cast_selected(editor, feature, current->kind == DATA_ARRAY ? array_type(result) : result);
    }
}

void
apply_zone(Editor *editor)
{
    const char *zone = pg_get_timezone_name(require_zone(editor->operation->zone));

    for_each_item (UFeature, feature, convertible_features(editor, CAST_ZONE))
        cast_selected(editor, feature, zoned_type(feature_type(feature), zone));
}
