/*
 * What MongoDB's indexes can and cannot do with the properties of a collection.  Each why_ function
 * returns a phrase for a message, or NULL if there is no obstacle.
 */
#ifndef USCHEMA_MONGODB_MAPPING_INDEX_LIMITS_H
#define USCHEMA_MONGODB_MAPPING_INDEX_LIMITS_H

#include "mongodb/model/document.h"

#define MAX_INDEXES 64

/* The property itself or the innermost one around it that can hold an array; or NULL. */
extern const Property *innermost_array(const Property *property);

extern const char *why_not_indexable(const List *properties);

/* Whether its values are stored as neither arrays nor sub-documents. */
extern bool is_plain_type(const DataType *type);

/* Why MongoDB would compare the values as something other than single, plain values. */
extern const char *why_not_scalar(const Property *property);

extern bool is_cut_to_milliseconds(const Property *property, const PlanOptions *options);

/* `options->tested` are Properties. */
extern const char *why_no_predicate(const IndexOptions *options, const PlanOptions *plan_options);
extern const char *why_no_collation(const IndexOptions *options);

/*
 * A collation applies to every string of an index and of its filter.  Returns the Properties whose
 * strings it would fold although the source compares them exactly.
 */
extern List *folded_beyond_source(const List *properties, const IndexOptions *options);

/* Why values of the member that are equal in the source can differ once stored; or NULL. */
extern const char *why_equality_differs(const UFeature *member);

#endif
