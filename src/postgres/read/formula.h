/*
 * A Formula is a compiled recipe.  It takes its inputs from the outputs of a Select, and computes
 * the rest in C.
 */
#ifndef USCHEMA_POSTGRES_READ_FORMULA_H
#define USCHEMA_POSTGRES_READ_FORMULA_H

#include "model/reader.h"
#include "postgres/read/query.h"
#include "postgres/read/stream.h"

typedef struct Formula Formula;

/* Compiles a recipe over the rows of `item`, and adds the outputs that it needs to the Select. */
extern Formula *compile_formula(Select *select, FromItem *item, const Recipe *recipe);

extern Oid formula_type(const Formula *formula);

/* The position of the output that holds the formula's value, or -1 if it must be evaluated. */
extern int formula_column(const Formula *formula);

/* The value is valid until the formula is evaluated again.  After a row error it is NULL. */
extern NullableDatum evaluate_formula(Formula *formula, const Stream *row, RowError *error);

/*
 * shortcut.c: for a RECIPE_LOOKUP of the identity that a foreign key refers to, returns a recipe
 * that reads it from the referring columns without a join; or NULL if there is none.
 *
 * Sets `exact` to whether that recipe always gives what the join would.  If not, the two keys can
 * be equal and yet be written differently, as with citext.  The recipe is then of use only for a
 * row whose referenced row is missing.
 */
extern Recipe *find_shortcut(FromItem *item, const Recipe *lookup, bool *exact);

#endif
