/*
 * The types of values, which all metamodels share.
 *
 * Values travel from a Reader to a Writer as Datums, so every DataType is a PostgreSQL type,
 * whatever the source and the target are.  DataTypes are immutable, so elements can share them.
 */
#ifndef USCHEMA_MODEL_DATA_TYPE_H
#define USCHEMA_MODEL_DATA_TYPE_H

#include "nodes/pg_list.h"

#define DECIMAL128_DIGITS 34

typedef enum DataKind
{
    DATA_BOOLEAN,
    DATA_SMALLINT,
    DATA_INTEGER,
    DATA_BIGINT,
    DATA_OID,
    DATA_REAL,
    DATA_DOUBLE,
    DATA_NUMERIC,
    DATA_MONEY,
    DATA_TEXT, /* text, varchar, name, citext */
    DATA_CHAR, /* char(n) */
    DATA_ENUM,
    DATA_UUID,
    DATA_BINARY,
    DATA_DATE,
    DATA_TIMESTAMP,
    DATA_TIMESTAMPTZ,
    DATA_INTERVAL,
    DATA_JSON, /* json and jsonb */
    DATA_ARRAY,
    DATA_COMPOSITE,
    DATA_HSTORE,
    DATA_RANGE,
    DATA_MULTIRANGE,
    DATA_OBJECT_ID, /* travels as a text of 24 hexadecimal digits */
    DATA_OTHER
} DataKind;

/*
 * How a cast to a type computes its values.  The code of all but the first is in datum/convert/.
 */
typedef enum CastMethod
{
    CAST_PLAIN,        /* PostgreSQL's own cast; also for a type that no cast gives */
    CAST_OBJECT_ID,    /* from a whole number, or from 24 hexadecimal digits */
    CAST_UUID,         /* from text, or from 16 bytes */
    CAST_BYTES,        /* the UTF-8 bytes of a text */
    CAST_LARGE_OBJECT, /* the bytes of the large object that an OID names */
    CAST_GEOJSON,      /* from PostGIS to json */
    CAST_VECTOR,       /* from pgvector to real[] */
    CAST_ZONE          /* from a timestamp in `zone` to timestamptz */
} CastMethod;

typedef struct DataType
{
    DataKind kind;  /* of the base type, for a domain */
    char *sql;      /* as format_type prints it, qualified outside pg_catalog */
    char *base_sql; /* the same with every domain resolved */
    int length;     /* a string's most characters, or a vector's dimensions; 0 for any */
    int precision;  /* numeric: declared digits, or 0; timestamps: digits after the second */
    int scale;      /* numeric with a precision; may be negative */
    List *labels;   /* char *: an enum's values */
    struct DataType *element; /* of an array, a range or a multirange */
    char *new_enum;    /* the name of an enum that an import creates; until then it reads as text */
    CastMethod method; /* an array's is that of its elements, unless it is a vector */
    char *zone;
} DataType;

/* The values that a simple CHECK allows.  Bounds and values are in the type's text form. */
typedef struct Restriction
{
    char *minimum;
    char *maximum;
    bool minimum_excluded;
    bool maximum_excluded;
    List *allowed; /* char *; NIL for any */
} Restriction;

/* The unconstrained built-in type of a scalar kind: text, numeric, jsonb. */
extern DataType *builtin_type(DataKind kind);
extern DataType *numeric_type(int precision, int scale);
extern DataType *array_type(DataType *element);

/* The type that a cast by this method gives.  The method is neither CAST_PLAIN nor CAST_ZONE. */
extern DataType *converted_type(CastMethod method);

/* What a timestamp, or an array of them, becomes when it is read as local time in the zone. */
extern DataType *zoned_type(const DataType *timestamp, const char *zone);

/* Whether values of the two types can share a field, and be stored alike. */
extern bool is_same_type(const DataType *first, const DataType *second);

/* The enum that an import must create for this type or for its elements; or NULL. */
extern DataType *new_enum_of(const DataType *type);

/*
 * Whether a key with one member of this type can serve, unchanged, as the identity of an instance
 * (its _id in MongoDB).  Other keys are formatted as a string.  The answer is the same for every
 * target, although the limit on a numeric's digits comes from MongoDB's Decimal128.
 */
extern bool is_identity_type(const DataType *type);

static inline bool
is_integer_type(const DataType *type)
{
    return type->kind == DATA_SMALLINT || type->kind == DATA_INTEGER || type->kind == DATA_BIGINT;
}

static inline bool
is_character_type(const DataType *type)
{
    return type->kind == DATA_TEXT || type->kind == DATA_CHAR;
}

/* A DATA_JSON whose values are all GeoJSON geometries in WGS 84, and so never arrays. */
static inline bool
is_geojson_type(const DataType *type)
{
    return type != NULL && type->kind == DATA_JSON && type->method == CAST_GEOJSON;
}

/* A DATA_ARRAY of reals that has one dimension and no NULL. */
static inline bool
is_vector_type(const DataType *type)
{
    return type != NULL && type->method == CAST_VECTOR;
}

/* The type's usual short name, such as varchar(10), where format_type() gives the long one. */
extern const char *short_type_name(const DataType *type);

/* The same for the result of a cast, but by the script's word if the cast is not PostgreSQL's. */
extern const char *cast_type_name(const DataType *type);

#endif
