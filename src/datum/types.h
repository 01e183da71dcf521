/*
 * Between PostgreSQL's type catalog and the models' DataType.
 */
#ifndef USCHEMA_DATUM_TYPES_H
#define USCHEMA_DATUM_TYPES_H

#include "model/data_type.h"

/* Of the base type, for a domain. */
extern DataKind data_kind_of(Oid type);

extern DataType *data_type_of(Oid type, int32 typmod);

/* The type that `sql` names; an error if it is anything but the name of one. */
extern Oid data_type_oid(const DataType *type, int32 *typmod);

#endif
