/*
 * Names the BSON type that each kind of value is stored as.  This must agree with the encoders in
 * mongodb/encode/.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "miscadmin.h"

#include "mongodb/render/bson_types.h"

const char *
stored_type_name(const DataType *type, const PlanOptions *options)
{
    switch (type->kind)
    {
        case DATA_BOOLEAN:
            return "bool";
        case DATA_SMALLINT:
        case DATA_INTEGER:
            return "int";
        case DATA_BIGINT:
        case DATA_OID:
            return "long";
        case DATA_REAL:
        case DATA_DOUBLE:
            return "double";
        case DATA_NUMERIC:
        case DATA_MONEY:
            return "decimal";
        case DATA_UUID:
        case DATA_BINARY:
            return "binData";
        case DATA_DATE:
            return "date";
        case DATA_TIMESTAMP:
        case DATA_TIMESTAMPTZ:
            return options->string_timestamps ? "string" : "date";
        case DATA_JSON:
            return is_geojson_type(type) ? "object" : NULL;
        case DATA_ARRAY:
        case DATA_MULTIRANGE:
            return "array";
        case DATA_COMPOSITE:
        case DATA_HSTORE:
        case DATA_RANGE:
            return "object";
        case DATA_OBJECT_ID:
            return "objectId";
        case DATA_TEXT:
        case DATA_CHAR:
        case DATA_ENUM:
        case DATA_INTERVAL:
        case DATA_OTHER:
            return "string";
    }
    pg_unreachable();
}

bool
may_overflow_decimal(const DataType *type)
{
    return type->kind == DATA_NUMERIC &&
           (type->precision == 0 || type->precision - Min(type->scale, 0) > DECIMAL128_DIGITS);
}

int
max_stored_length(const DataType *type)
{
    /* This is the only server encoding in which one character can be two Unicode code points. */
    int code_points = GetDatabaseEncoding() == PG_EUC_JIS_2004 ? 2 : 1;

    return is_character_type(type) ? type->length * code_points : 0;
}

static const char *
type_label(const DataType *type, const PlanOptions *options)
{
    check_stack_depth();
    switch (type->kind)
    {
        case DATA_JSON:
            return is_geojson_type(type) ? "geojson" : "any";
        case DATA_UUID:
            return "uuid";
        case DATA_ARRAY:
            return psprintf("[%s]", type_label(type->element, options));
        case DATA_MULTIRANGE:
            return "[object]";
        default:
            return stored_type_name(type, options);
    }
}

const char *
property_type_label(const Property *property, const PlanOptions *options)
{
    const char *label = property->type == NULL ? "object" : type_label(property->type, options);

    if (property->many)
        return psprintf("[%s]", label);
    return property->optional ? psprintf("%s?", label) : label;
}
