/*
 * Converts between PostgreSQL's type OIDs and the models' DataType.
 */
#ifndef USCHEMA_DATUM_TYPES_H
#define USCHEMA_DATUM_TYPES_H

#include "model/data_type.h"

/* For a domain, returns the kind of its base type. */
extern DataKind data_kind_of(Oid type);

extern DataType *data_type_of(Oid type, int32 typmod);

/* Looks up the type that type->sql names.  Raises an error if that is not the name of a type. */
extern Oid data_type_oid(const DataType *type, int32 *typmod);

/*
 * Whether it is that extension's own base type of this name.  A user's type of the same name may
 * have any layout, so the name alone proves nothing.
 */
extern bool is_extension_type(Oid type, const char *extension, const char *name);

#endif
