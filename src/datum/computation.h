/*
 * Evaluates a stored expression (sql_expression.h) as the current user.  An expression that fails
 * gives a RowError rather than an ERROR.
 */
#ifndef USCHEMA_DATUM_COMPUTATION_H
#define USCHEMA_DATUM_COMPUTATION_H

#include "datum/sql_expression.h"
#include "model/row_error.h"

typedef struct Computation Computation;

/* `inputs` is a List of ExpressionInput, and `written` is the expression for messages. */
extern Computation *make_computation(const char *sql, const List *inputs, bool aggregates,
                                     const char *written);

/* Never a domain. */
extern Oid computation_type(const Computation *computation);
extern Oid computation_collation(const Computation *computation);

/* The caller stores a value for each input here, before compute() or add_aggregated_row(). */
extern Datum *input_values(Computation *computation);
extern bool *input_nulls(Computation *computation);

extern void add_aggregated_row(Computation *computation);

/*
 * The value for the inputs or, with aggregates, for the rows that were added since the last call.
 * It is valid until the next call.  After a row error it is NULL.
 */
extern NullableDatum compute(Computation *computation, RowError *error);

#endif
