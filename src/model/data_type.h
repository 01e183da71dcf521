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

typedef struct DataType
{
    DataKind kind;  /* of the base type, for a domain */
    char *sql;      /* as format_type prints it, qualified outside pg_catalog */
    char *base_sql; /* the same with every domain resolved */
    int length;     /* the most characters of a string; 0 for no limit */
    int precision;  /* numeric: declared digits, or 0; timestamps: digits after the second */
    int scale;      /* numeric with a precision; may be negative */
    List *labels;   /* char *: an enum's values */
    struct DataType *element; /* of an array, a range or a multirange */
    char *new_enum; /* the name of an enum that an import creates; until then it reads as text */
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

/* The type's usual short name, such as varchar(10), where format_type() gives the long one. */
extern const char *short_type_name(const DataType *type);

#endif
