/*
 * A collection's $jsonSchema: as strict as it can be while every migrated document passes.
 *
 * An optional field may be null or absent whatever the plan's `nulls` says, and fields that the
 * plan does not know are allowed, so that applications can go on from the migrated documents.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "miscadmin.h"

#include "render/bson_types.h"
#include "render/collection_json.h"

/* Each embedding takes up to three levels of the 100 that libbson reads from JSON. */
#define MAX_DESCRIBED_DEPTH 28

/* What a schema must let through besides the values of its type. */
typedef enum Leeway
{
    OR_NULL = 1 << 0,
    OR_ARRAY = 1 << 1 /* a further dimension, which any PostgreSQL array may have */
} Leeway;

static Json *
number_json(int number)
{
    return json_literal(psprintf("%d", number));
}

static Json *
typed_schema(const char *name, const char *second_name, int leeway)
{
    Json *names = json_append(new_json_array(), json_string(name));

    if (second_name != NULL)
        json_append(names, json_string(second_name));
    if ((leeway & OR_ARRAY) && strcmp(name, "array") != 0)
        json_append(names, json_string("array"));
    if (leeway & OR_NULL)
        json_append(names, json_string("null"));
    return json_pair("bsonType", json_size(names) == 1 ? json_string(name) : names);
}

static void
add_allowed_values(Json *schema, Json *values, int leeway)
{
    if (values == NULL)
        return;
    if (leeway & OR_NULL)
        json_append(values, json_literal("null"));
    if (leeway & OR_ARRAY)
        json_set(schema, "anyOf",
                 json_append(json_append(new_json_array(), json_pair("enum", values)),
                             typed_schema("array", NULL, 0)));
    else
        json_set(schema, "enum", values);
}

static void
add_string_limits(Json *schema, const DataType *type)
{
    /* The one server encoding with characters that Unicode spells as two. */
    int code_points = GetDatabaseEncoding() == PG_EUC_JIS_2004 ? 2 : 1;

    if (may_overflow_decimal(type))
        json_set(schema, "pattern",
                 json_string(psprintf("^-?[0-9.]{%d,}$", DECIMAL128_DIGITS + 1)));
    else if (is_character_type(type) && type->length > 0)
        json_set(schema, "maxLength", number_json(type->length * code_points));
}

static Json *value_schema(const DataType *type, const Restriction *restriction, int leeway,
                          const PlanOptions *options);

static Json *
range_properties(const DataType *bound, const PlanOptions *options)
{
    Json *properties = new_json_object();

    json_set(properties, "lower", value_schema(bound, NULL, OR_NULL, options));
    json_set(properties, "upper", value_schema(bound, NULL, OR_NULL, options));
    json_set(properties, "lower_inc", typed_schema("bool", NULL, 0));
    json_set(properties, "upper_inc", typed_schema("bool", NULL, 0));
    return json_set(properties, "empty", typed_schema("bool", NULL, 0));
}

static Json *
value_schema(const DataType *type, const Restriction *restriction, int leeway,
             const PlanOptions *options)
{
    const char *name = stored_type_name(type, options);

    check_stack_depth();
    if (name == NULL)
        return new_json_object();

    Json *schema = typed_schema(name, may_overflow_decimal(type) ? "string" : NULL, leeway);

    add_string_limits(schema, type);
    add_allowed_values(schema, allowed_values(type, restriction), leeway);
    add_bounds(schema, type, restriction);
    if (type->kind == DATA_ARRAY)
        json_set(schema, "items", value_schema(type->element, NULL, OR_NULL | OR_ARRAY, options));
    else if (type->kind == DATA_HSTORE)
        json_set(schema, "additionalProperties", typed_schema("string", NULL, OR_NULL));
    else if (type->kind == DATA_RANGE)
        json_set(schema, "properties", range_properties(type->element, options));
    else if (type->kind == DATA_MULTIRANGE)
        json_set(schema, "items", typed_schema("object", NULL, leeway & OR_ARRAY ? leeway : 0));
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
    bool may_be_null = property->many ? property->kind == PROPERTY_FIELD : property->optional;
    int leeway = may_be_null ? OR_NULL : 0;
    Json *schema = property->type != NULL
                       ? value_schema(property->type, property->restriction, leeway, options)
                       : add_properties(typed_schema("object", NULL, leeway), property->properties,
                                        depth + 1, options);

    if (property->many)
    {
        schema = json_set(typed_schema("array", NULL, 0), "items", schema);
        if (!property->optional)
            json_set(schema, "minItems", number_json(1));
    }
    return described(schema, property->description);
}

Json *
validator_json(const Collection *collection, const PlanOptions *options)
{
    Json *schema = described(typed_schema("object", NULL, 0), collection->description);

    return json_pair("$jsonSchema", add_properties(schema, collection->properties, 0, options));
}
