/*
 * Converters compute the casts that are not PostgreSQL's own: one for each CastMethod.  Only cast.c
 * and the files in this folder use them.
 *
 * They test a value rather than catch an error, which would cost a subtransaction for each row.
 */
#ifndef USCHEMA_DATUM_CONVERT_CONVERTER_H
#define USCHEMA_DATUM_CONVERT_CONVERTER_H

#include "compat.h"
#include "model/data_type.h"
#include "model/row_error.h"

/* A result may be a thousand times its source, so it is refused past the size of any document. */
#define MAX_CONVERTED_BYTES (16 * 1024 * 1024)

typedef struct Converter Converter;

/*
 * Replaces a value that is not NULL, allocating in the current memory context.  On failure, sets
 * the error, apart from its field.
 */
typedef bool ConvertFunction(Converter *converter, Datum *value, RowError *error);

struct Converter
{
    ConvertFunction *convert;
};

/* Returns NULL if the method of `to` takes no values of that type. */
extern Converter *make_converter(Oid from, const DataType *to);

/* The same for each method.  `from` is neither a domain nor an array. */
extern Converter *object_id_converter(Oid from);
extern Converter *uuid_converter(Oid from);
extern Converter *bytes_converter(Oid from);
extern Converter *large_object_converter(Oid from);
extern Converter *geojson_converter(Oid from);
extern Converter *vector_converter(Oid from);
extern Converter *zone_converter(Oid from, const char *zone);

/* For a converter that has no state. */
extern Converter *plain_converter(ConvertFunction *convert);
extern ConvertFunction keep_value;

/* These set the error and return false.  `remedy` is a constant, or NULL for the usual one. */
extern bool refuse_conversion(RowError *error, int sqlstate, const char *problem,
                              const char *remedy);
extern bool refuse_size(RowError *error, const char *what);

/* The characters of a text, varchar, citext or char(n), without the padding of the last. */
typedef struct Characters
{
    const char *text;
    int length;
} Characters;

extern bool is_string_oid(Oid type);
extern Characters characters_of(Datum value, bool is_padded);

#endif
