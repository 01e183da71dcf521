/*
 * Casts, for one value at a time: PostgreSQL's explicit ones, and those of the other CastMethods.
 *  A value that cannot be cast gives a
 * RowError rather than an ERROR.
 */
#ifndef USCHEMA_DATUM_CAST_H
#define USCHEMA_DATUM_CAST_H

#include "model/data_type.h"
#include "model/row_error.h"

#define OBJECT_ID_DIGITS 24

typedef struct Cast Cast;

/*
 * Raises an error if PostgreSQL has no such cast.  `column` names the field for messages, or is
 * NULL.
 */
extern Cast *make_cast(Oid from, const DataType *to, const char *column);

/*
 * Makes the cast for one of the types that the values of a mixed field or of JSON can have.  If
 * PostgreSQL has no such cast, each value of that type gives a RowError, so that values of the
 * other types can still be cast.
 */
extern Cast *make_value_cast(Oid from, const DataType *to, const char *column);

/* A sentence that says what a method other than CAST_PLAIN takes. */
extern const char *conversion_hint(CastMethod method);

/* Sets the RowError of a cast that failed, and returns false. */
extern bool refuse_cast(const DataType *to, const char *column, int sqlstate, const char *problem,
                        RowError *error);

/* The type itself, or that of its elements. */
static inline const DataType *
scalar_of(const DataType *type)
{
    while (type->kind == DATA_ARRAY)
        type = type->element;
    return type;
}

extern Oid cast_result_type(const Cast *cast);

/*
 * Casts a value that is not NULL, in place.  The result is valid until the cast is applied again.
 */
extern bool apply_cast(Cast *cast, Datum *value, bool *is_null, RowError *error);

extern bool is_object_id_text(const char *text);

/* The part of a Cast that takes values out of JSON.  Only cast.c uses it; see json_cast.c. */
typedef struct JsonCast JsonCast;

/* NULL unless the cast is from JSON, or from an array of JSON, to values of another type. */
extern JsonCast *make_json_cast(Oid from, const DataType *to, const char *column);

/* Like apply_cast(), but allocates in the current memory context. */
extern bool apply_json_cast(JsonCast *cast, Datum *value, bool *is_null, RowError *error);

#endif
