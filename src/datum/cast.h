/*
 * PostgreSQL's explicit casts, with a failure as a Fault rather than an error.
 */
#ifndef USCHEMA_DATUM_CAST_H
#define USCHEMA_DATUM_CAST_H

#include "model/adapter.h"

typedef struct Cast Cast;

/* An error if PostgreSQL has no such cast; `column` names what is cast, and may be NULL. */
extern Cast *make_cast(Oid from, const DataType *to, const char *column);

extern Oid cast_result_type(const Cast *cast);

/* Replaces a value that is not NULL.  The result holds until the cast is applied again. */
extern bool apply_cast(Cast *cast, Datum *value, bool *is_null, Fault *fault);

#endif
