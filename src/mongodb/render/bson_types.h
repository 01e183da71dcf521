/*
 * The BSON types that values are stored as, by MongoDB's names for them.
 */
#ifndef USCHEMA_MONGODB_RENDER_BSON_TYPES_H
#define USCHEMA_MONGODB_RENDER_BSON_TYPES_H

#include "mongodb/model/document.h"

/* Returns NULL for JSON, which may be stored as any type. */
extern const char *stored_type_name(const DataType *type, const PlanOptions *options);

/* Whether it is a numeric with values that Decimal128 cannot hold, which are stored as strings. */
extern bool may_overflow_decimal(const DataType *type);

/* The most code points of a string that a value is stored as; 0 for no limit. */
extern int max_stored_length(const DataType *type);

/* For people: "int", "string?" if it may be null, "[object]" for an array. */
extern const char *property_type_label(const Property *property, const PlanOptions *options);

#endif
