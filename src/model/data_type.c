/*
 * Builds and describes the DataTypes that need no catalog lookup.  datum/types.c builds the others.
 */
#include "postgres.h"

#include "model/data_type.h"

#define TIMESTAMP_DIGITS 6

static DataType *
named_type(DataKind kind, const char *sql)
{
    DataType *type = palloc0(sizeof(DataType));

    type->kind = kind;
    type->sql = type->base_sql = pstrdup(sql);
    return type;
}

DataType *
builtin_type(DataKind kind)
{
    static const char *const names[DATA_OTHER + 1] = {
        [DATA_BOOLEAN] = "boolean",
        [DATA_SMALLINT] = "smallint",
        [DATA_INTEGER] = "integer",
        [DATA_BIGINT] = "bigint",
        [DATA_OID] = "oid",
        [DATA_REAL] = "real",
        [DATA_DOUBLE] = "double precision",
        [DATA_NUMERIC] = "numeric",
        [DATA_MONEY] = "money",
        [DATA_TEXT] = "text",
        [DATA_UUID] = "uuid",
        [DATA_BINARY] = "bytea",
        [DATA_DATE] = "date",
        [DATA_TIMESTAMP] = "timestamp without time zone",
        [DATA_TIMESTAMPTZ] = "timestamp with time zone",
        [DATA_INTERVAL] = "interval",
        [DATA_JSON] = "jsonb",
        [DATA_OBJECT_ID] = "text",
    };

    if (names[kind] == NULL)
        elog(ERROR, "data kind %d has no built-in type", kind);

    DataType *type = named_type(kind, names[kind]);

    if (kind == DATA_TIMESTAMP || kind == DATA_TIMESTAMPTZ)
        type->precision = TIMESTAMP_DIGITS;
    return type;
}

DataType *
numeric_type(int precision, int scale)
{
    DataType *type = named_type(DATA_NUMERIC, psprintf("numeric(%d,%d)", precision, scale));

    type->precision = precision;
    type->scale = scale;
    return type;
}

DataType *
array_type(DataType *element)
{
    /* PostgreSQL has one array type for any number of dimensions. */
    if (element->kind == DATA_ARRAY)
        return element;

    DataType *type = named_type(DATA_ARRAY, psprintf("%s[]", element->sql));

    type->base_sql = psprintf("%s[]", element->base_sql);
    type->element = element;
    type->method = element->method;
    type->zone = element->zone;
    return type;
}

DataType *
converted_type(CastMethod method)
{
    DataType *type;

    switch (method)
    {
        case CAST_OBJECT_ID:
            type = builtin_type(DATA_OBJECT_ID);
            break;
        case CAST_UUID:
            type = builtin_type(DATA_UUID);
            break;
        case CAST_BYTES:
        case CAST_LARGE_OBJECT:
            type = builtin_type(DATA_BINARY);
            break;
        case CAST_GEOJSON:
            /* Not jsonb, which is slower to build and has no negative zero. */
            type = named_type(DATA_JSON, "json");
            break;
        case CAST_VECTOR:
            type = array_type(builtin_type(DATA_REAL));
            break;
        default:
            elog(ERROR, "cast method %d has no type of its own", method);
    }
    type->method = method;
    return type;
}

DataType *
zoned_type(const DataType *timestamp, const char *zone)
{
    const DataType *scalar = timestamp;

    while (scalar->kind == DATA_ARRAY)
        scalar = scalar->element;

    DataType *type = scalar->precision == TIMESTAMP_DIGITS
                         ? builtin_type(DATA_TIMESTAMPTZ)
                         : named_type(DATA_TIMESTAMPTZ,
                                      psprintf("timestamp(%d) with time zone", scalar->precision));

    type->precision = scalar->precision;
    type->method = CAST_ZONE;
    type->zone = pstrdup(zone);
    return scalar == timestamp ? type : array_type(type);
}

bool
is_same_type(const DataType *first, const DataType *second)
{
    if (first->kind != second->kind || strcmp(first->sql, second->sql) != 0)
        return false;
    if (is_vector_type(first) || is_vector_type(second))
        return first->method == second->method && first->length == second->length;

    /* An array of ObjectIds has the SQL name of an array of strings. */
    if (first->kind == DATA_ARRAY)
        return is_same_type(first->element, second->element);
    return is_geojson_type(first) == is_geojson_type(second);
}

DataType *
new_enum_of(const DataType *type)
{
    if (type->kind == DATA_ARRAY)
        type = type->element;
    return type->new_enum != NULL ? unconstify(DataType *, type) : NULL;
}

bool
is_identity_type(const DataType *type)
{
    switch (type->kind)
    {
        case DATA_BOOLEAN:
        case DATA_SMALLINT:
        case DATA_INTEGER:
        case DATA_BIGINT:
        case DATA_TEXT:
        case DATA_CHAR:
        case DATA_ENUM:
        case DATA_UUID:
        case DATA_BINARY:
        case DATA_DATE:
        case DATA_OBJECT_ID:
            return true;
        case DATA_NUMERIC:
            return type->precision > 0 && type->precision <= DECIMAL128_DIGITS;
        default:
            return false;
    }
}

const char *
short_type_name(const DataType *type)
{
    static const char *const abbreviations[][3] = {
        {"character varying", "", "varchar"},
        {"character", "", "char"},
        {"timestamp", " without time zone", "timestamp"},
        {"timestamp", " with time zone", "timestamptz"},
        {"time", " without time zone", "time"},
        {"time", " with time zone", "timetz"},
    };

    for (size_t i = 0; i < lengthof(abbreviations); i++)
    {
        const char *start = abbreviations[i][0];
        const char *end = abbreviations[i][1];

        if (strncmp(type->sql, start, strlen(start)) != 0)
            continue;

        const char *modifier = type->sql + strlen(start);
        const char *rest = modifier + strspn(modifier, "(0123456789)");

        if (strncmp(rest, end, strlen(end)) == 0 && strchr("[", rest[strlen(end)]) != NULL)
            return psprintf("%s%s%s", abbreviations[i][2], pnstrdup(modifier, rest - modifier),
                            rest + strlen(end));
    }
    return type->sql;
}

const char *
cast_type_name(const DataType *type)
{
    static const char *const words[] = {
        [CAST_OBJECT_ID] = "ObjectId",  [CAST_UUID] = "UUID",       [CAST_BYTES] = "Binary",
        [CAST_LARGE_OBJECT] = "Binary", [CAST_GEOJSON] = "GeoJSON", [CAST_VECTOR] = "Vector",
    };

    if (type->method == CAST_PLAIN)
        return short_type_name(type);
    if (type->method == CAST_ZONE)
        return psprintf("%s from %s", short_type_name(type), type->zone);
    return words[type->method];
}
