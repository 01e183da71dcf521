/*
 * Builds a collection's validator and index specifications as Json trees.
 */
#ifndef USCHEMA_MONGODB_RENDER_COLLECTION_JSON_H
#define USCHEMA_MONGODB_RENDER_COLLECTION_JSON_H

#include "mongodb/model/document.h"
#include "mongodb/render/json.h"

/*
 * MongoDB treats a decimal NaN as equal to a double NaN.  We use the decimal, because mongodump
 * refuses a database that has the double in a validator or an index.
 */
#define JSON_NAN json_extended("{\"$numberDecimal\": \"NaN\"}", "NumberDecimal(\"NaN\")")

#define LONG_JSON(digits)                                                                          \
    json_extended("{\"$numberLong\": \"" digits "\"}", "NumberLong(\"" digits "\")")

extern Json *validator_json(const Collection *collection, const PlanOptions *options);
extern Json *index_key(const CollectionIndex *index);

/* Adds the index's name and whatever else createIndexes needs beside its key. */
extern Json *add_index_options(Json *specification, const CollectionIndex *index,
                               const PlanOptions *options);

/* The partialFilterExpression, or NULL if the index covers every document. */
extern Json *index_filter(const CollectionIndex *index, const PlanOptions *options);

/* The same text for two indexes of a collection if their filters differ only in order. */
extern char *filter_signature(const CollectionIndex *index);

/* "country_id, joined DESC", as in ADD INDEX. */
extern char *index_fields_label(const CollectionIndex *index);

/* A value in its type's text form, as a document stores it; NULL if that would change it. */
extern Json *stored_constant(const DataType *type, const char *text, const PlanOptions *options);

/* The stored value of a boolean, a number, a string or an enum's label; or NULL. */
extern Json *listed_value(const DataType *type, const char *text);

/* The property's restriction, and the range of a smallint, for which BSON has no type; or NULL. */
extern const Restriction *property_restriction(const Property *property);

/* The stored values that an enum's labels or a CHECK's list allow, or NULL if not expressible. */
extern Json *allowed_values(const DataType *type, const Restriction *restriction);

/* char *: the same as text, or NIL. */
extern List *allowed_texts(const DataType *type, const Restriction *restriction);

/*
 * The number or the string that a value, given in the type's text form, is stored as.  NULL for
 * another kind of type, or for a number that MongoDB cannot hold exactly.
 */
extern const char *stored_number(const DataType *type, const char *text);
extern const char *stored_string(const DataType *type, const char *text);

/* Whether a value that is strictly beyond the bound is still so once it is stored. */
extern bool can_exclude(const DataType *type, const char *bound);

/*
 * Adds the keywords for a CHECK's bounds, as far as they hold for the stored values.  Returns the
 * array of an anyOf that has to hold as well, or NULL.
 */
extern Json *add_bounds(Json *schema, const DataType *type, const Restriction *restriction);

#endif
