/*
 * Counts what a join passes over.  These read as the current user, under the active snapshot.
 */
#ifndef USCHEMA_POSTGRES_READ_UNMATCHED_H
#define USCHEMA_POSTGRES_READ_UNMATCHED_H

#include "model/recipe.h"

typedef struct Unmatched
{
    int64 count;
    char *first_row; /* "(id)=(7)"; NULL for none */
} Unmatched;

/*
 * The values on one side of a step that equal none on the other.  Each element of an array is a
 * value, and a NULL is one only `with_nulls`.
 */
extern Unmatched count_unmatched(const Rows *from, const Step *step, bool on_far_side,
                                 bool with_nulls);

/* The rows at the end of a path that it never reaches; with `value`, those where it is not NULL. */
extern Unmatched count_unreached(const Rows *from, const List *path, const Recipe *value);

#endif
