/*
 * Whether, and by which operator, a join compares values of two types.
 */
#ifndef USCHEMA_DATUM_COMPARISON_H
#define USCHEMA_DATUM_COMPARISON_H

#include "model/data_type.h"

typedef enum Comparison
{
    COMPARED_BY_VALUE,
    COMPARED_AS_TEXT, /* a string, with a type whose values have one text form each */
    NOT_COMPARABLE
} Comparison;

extern Comparison comparison_of(const DataType *first, const DataType *second);

/*
 * Replaces the types of a referenced value and a referring value by the types in which to compare
 * them.  If PostgreSQL has no equality for the two, sets both to text and returns false.
 */
extern bool choose_compared_types(Oid *referenced, Oid *referring);

/* For types that choose_compared_types() has set. */
extern Oid equality_operator(Oid left, Oid right);

/* Whether different values are still different after the cast, provided that it succeeds. */
extern bool cast_keeps_distinct(const DataType *from, const DataType *to);

#endif
