/*
 * Builds a collection's $jsonSchema, which is as strict as possible while every migrated document
 * still passes.
 *
 * An optional field may be null or absent regardless of the plan's `nulls` option, and fields that
 * the plan does not know are allowed.  This lets applications keep writing to the collection after
 * the migration.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "mongodb/render/bson_types.h"
#include "mongodb/render/collection_json.h"

/* Each embedding takes up to three levels of the 100 that libbson reads from JSON. */
#define MAX_DESCRIBED_DEPTH 28

/* 2^53, up to which a double holds every whole number. */
#define MAX_EXACT_DOUBLE "9007199254740992"

/* Flags for what a schema must accept besides the values of its type. */
typedef enum AlsoAllowed
{
    OR_NULL = 1 << 0,
    OR_ARRAY = 1 << 1 /* a further dimension, which any PostgreSQL array may have */
} AlsoAllowed;

static Json *
number_json(int number)
{
    return json_literal(psprintf("%d", number));
}

/* The first of the names is the type that a migration stores. */
static Json *
schema_of_types(const List *names, int also_allowed)
{
    const char *first = linitial(names);
    Json *array = new_json_array();

    for_each_item (char, name, names)
        json_append(array, json_string(name));
    if ((also_allowed & OR_ARRAY) && strcmp(first, "array") != 0)
        json_append(array, json_string("array"));
    if (also_allowed & OR_NULL)
        json_append(array, json_string("null"));
    return json_pair("bsonType", json_size(array) == 1 ? json_string(first) : array);
}

static Json *
typed_schema(const char *name, int also_allowed)
{
    return schema_of_types(list_make1(unconstify(char *, name)), also_allowed);
}

/*
 * A driver picks a number's BSON type from its value, not from the field: a small whole number goes
 * as an int, and a larger one as a long or, from JavaScript, as a double.  So a field admits every
 * type whose values its column holds exactly.  Long and double hold each other's values only in
 * part, and are admitted for that part: the whole numbers up to 2^53.
 *
 * Adds those types to `names`, and returns the array of an anyOf that has to hold too, or NULL.
 */
static Json *
admit_other_numbers(List **names)
{
    char *stored = linitial(*names);
    bool is_long = strcmp(stored, "long") == 0;

    if (strcmp(stored, "decimal") == 0)
        *names = list_make3(stored, "int", "long");
    if (!is_long && strcmp(stored, "double") != 0)
        return NULL;

    Json *whole = json_pair("multipleOf", number_json(1));

    json_set(whole, "minimum", LONG_JSON("-" MAX_EXACT_DOUBLE));
    json_set(whole, "maximum", LONG_JSON(MAX_EXACT_DOUBLE));
    *names = list_make3(stored, "int", is_long ? "double" : "long");
    return json_array_of_two(schema_of_types(list_make2(stored, "int"), 0), whole);
}

/* Returns the array of an anyOf that has to hold too, or NULL. */
static Json *
add_allowed_values(Json *schema, Json *values, int also_allowed)
{
    if (values == NULL)
        return NULL;
    if (also_allowed & OR_NULL)
        json_append(values, json_literal("null"));
    if (also_allowed & OR_ARRAY)
        return json_array_of_two(json_pair("enum", values), typed_schema("array", 0));
    json_set(schema, "enum", values);
    return NULL;
}

/* An object has one anyOf, so further ones go under allOf. */
static void
add_alternatives(Json *schema, Json *const *alternatives, int count)
{
    Json *further = new_json_array();
    bool has_one = false;

    for (int i = 0; i < count; i++)
    {
        if (alternatives[i] == NULL)
            continue;
        if (has_one)
            json_append(further, json_pair("anyOf", alternatives[i]));
        else
            json_set(schema, "anyOf", alternatives[i]);
        has_one = true;
    }
    if (json_size(further) > 0)
        json_set(schema, "allOf", further);
}

static void
add_string_limits(Json *schema, const DataType *type)
{
    if (may_overflow_decimal(type))
        json_set(schema, "pattern",
                 json_string(psprintf("^-?[0-9.]{%d,}$", DECIMAL128_DIGITS + 1)));
    else if (max_stored_length(type) > 0)
        json_set(schema, "maxLength", number_json(max_stored_length(type)));
}

static Json *value_schema(const DataType *type, const Restriction *restriction, int also_allowed,
                          const PlanOptions *options);

static Json *
range_properties(const DataType *bound, const PlanOptions *options)
{
    Json *properties = new_json_object();

    json_set(properties, "lower", value_schema(bound, NULL, OR_NULL, options));
    json_set(properties, "upper", value_schema(bound, NULL, OR_NULL, options));
    json_set(properties, "lower_inc", typed_schema("bool", 0));
    json_set(properties, "upper_inc", typed_schema("bool", 0));
    return json_set(properties, "empty", typed_schema("bool", 0));
}

/* MongoDB checks the rest of a shape only where a spatial index covers it. */
static void
require_geojson(Json *schema)
{
    static const char *const shapes[] = {
        "Point",           "LineString",   "Polygon",           "MultiPoint",
        "MultiLineString", "MultiPolygon", "GeometryCollection"};
    Json *names = new_json_array();
    Json *required = new_json_array();
    Json *properties = json_pair("type", json_pair("enum", names));

    for (size_t i = 0; i < lengthof(shapes); i++)
        json_append(names, json_string(shapes[i]));
    json_append(required, json_string("type"));
    json_set(properties, "coordinates", typed_schema("array", 0));
    json_set(properties, "geometries", typed_schema("array", 0));
    json_set(schema, "required", required);
    json_set(schema, "properties", properties);
}

static void
require_vector(Json *schema, int dimensions)
{
    json_set(schema, "items", schema_of_types(list_make3("double", "int", "long"), 0));
    if (dimensions == 0)
        return;
    json_set(schema, "minItems", number_json(dimensions));
    json_set(schema, "maxItems", number_json(dimensions));
}

static Json *
value_schema(const DataType *type, const Restriction *restriction, int also_allowed,
             const PlanOptions *options)
{
    const char *name = stored_type_name(type, options);

    check_stack_depth();
    if (name == NULL)
        return new_json_object();

    List *names = list_make1(unconstify(char *, name));
    Json *exact = admit_other_numbers(&names);
    Json *schema = schema_of_types(may_overflow_decimal(type) ? lappend(names, "string") : names,
                                   also_allowed);

    add_string_limits(schema, type);

    Json *listed = add_allowed_values(schema, allowed_values(type, restriction), also_allowed);
    Json *bounded = add_bounds(schema, type, restriction);
    Json *alternatives[] = {listed, bounded, exact};

    add_alternatives(schema, alternatives, lengthof(alternatives));
    if (is_geojson_type(type))
        require_geojson(schema);
    else if (is_vector_type(type))
        require_vector(schema, type->length);
    else if (type->kind == DATA_ARRAY)
        json_set(schema, "items", value_schema(type->element, NULL, OR_NULL | OR_ARRAY, options));
    else if (type->kind == DATA_HSTORE)
        json_set(schema, "additionalProperties", typed_schema("string", OR_NULL));
    else if (type->kind == DATA_RANGE)
        json_set(schema, "properties", range_properties(type->element, options));
    else if (type->kind == DATA_MULTIRANGE)
        json_set(schema, "items",
                 typed_schema("object", also_allowed & OR_ARRAY ? also_allowed : 0));
    return schema;
}

static Json *property_schema(const Property *property, int depth, const PlanOptions *options);

static Json *
add_properties(Json *schema, const List *properties, int depth, const PlanOptions *options)
{
    Json *required = new_json_array();
    Json *schemas = new_json_object();

    if (depth > MAX_DESCRIBED_DEPTH)
        return schema;
    for_each_item (Property, property, properties)
    {
        if (property->catch_all)
            continue;
        if (property->many || !property->optional)
            json_append(required, json_string(property->element.name));
        json_set(schemas, property->element.name, property_schema(property, depth, options));
    }
    if (json_size(required) > 0)
        json_set(schema, "required", required);
    return json_set(schema, "properties", schemas);
}

static Json *
described(Json *schema, const char *description)
{
    return description == NULL ? schema : json_set(schema, "description", json_string(description));
}

static Json *
property_schema(const Property *property, int depth, const PlanOptions *options)
{
    int also_allowed = may_hold_null(property) ? OR_NULL : 0;
    Json *schema =
        property->type != NULL
            ? value_schema(property->type, property_restriction(property), also_allowed, options)
            : add_properties(typed_schema("object", also_allowed), property->properties, depth + 1,
                             options);

    if (property->many)
    {
        schema = json_set(typed_schema("array", 0), "items", schema);
        if (!property->optional)
            json_set(schema, "minItems", number_json(1));
    }
    return described(schema, property->description);
}

Json *
validator_json(const Collection *collection, const PlanOptions *options)
{
    Json *schema = described(typed_schema("object", 0), collection_description(collection));

    return json_pair("$jsonSchema", add_properties(schema, collection->properties, 0, options));
}
