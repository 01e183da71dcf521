/*
 * The part of a Cast that takes values out of JSON.  For cast.c.
 */
#ifndef USCHEMA_DATUM_JSON_CAST_H
#define USCHEMA_DATUM_JSON_CAST_H

#include "model/data_type.h"
#include "model/row_error.h"

typedef struct JsonCast JsonCast;

/* NULL unless the cast leads from JSON, or from an array of it, to values of another type. */
extern JsonCast *make_json_cast(Oid from, const DataType *to, const char *column);

/* As apply_cast(), but allocates in the current memory context. */
extern bool apply_json_cast(JsonCast *cast, Datum *value, bool *is_null, RowError *error);

#endif
