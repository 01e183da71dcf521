/*
 * A formula: a recipe compiled into columns of a SELECT, and what C computes from them.
 */
#ifndef USCHEMA_POSTGRES_READ_FORMULA_H
#define USCHEMA_POSTGRES_READ_FORMULA_H

#include "model/reader.h"
#include "postgres/read/query.h"
#include "postgres/read/stream.h"

typedef struct Formula Formula;

/* Adds the outputs that it needs to the SELECT. */
extern Formula *compile_formula(Select *select, const Recipe *recipe);

extern Oid formula_type(const Formula *formula);

/* The output that is its value as it stands, or -1 if it must be evaluated. */
extern int formula_column(const Formula *formula);

/* The value holds until the formula is evaluated again.  After a fault it is NULL. */
extern NullableDatum evaluate_formula(Formula *formula, const Stream *row, RowError *error);

#endif
