/*
 * Computes recipes over all rows of a type, for checks and advice that look at values.
 */
#ifndef USCHEMA_CHECK_SCAN_H
#define USCHEMA_CHECK_SCAN_H

#include "model/source.h"

/*
 * Gets a cursor that has one value, of the type in `types`, for each recipe.  Rows with a row error
 * come too.  It runs in a memory context that is reset after each row, and returns false to stop.
 */
typedef bool (*RowVisitor)(void *context, Cursor *cursor, const Oid *types);

/* Reads under the active snapshot, in any order. */
extern void scan_rows(Source *source, const UType *type, const List *recipes, RowVisitor visit,
                      void *context);

#endif
