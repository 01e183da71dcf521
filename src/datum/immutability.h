/*
 * Makes sure that an expression gives the same value whenever it is computed from the same row, so
 * that a preview, a job, its resumption and uschema_verify all agree.  `text` is for messages.
 */
#ifndef USCHEMA_DATUM_IMMUTABILITY_H
#define USCHEMA_DATUM_IMMUTABILITY_H

#include "nodes/primnodes.h"

/* Raises an error unless it is immutable.  Returns whether attempt_builtin() can evaluate it. */
extern bool check_immutable(const char *text, const Expr *expression);

/* Raises an error for a constant such as 'today', which the parser has replaced by its value. */
extern void check_no_current_time(const char *text, Node *raw, const Expr *expression);

#endif
