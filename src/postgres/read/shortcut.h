/*
 * Reads the identity that a foreign key refers to from the key's own columns, without a join.
 */
#ifndef USCHEMA_POSTGRES_READ_SHORTCUT_H
#define USCHEMA_POSTGRES_READ_SHORTCUT_H

#include "postgres/read/scope.h"

typedef struct Shortcut
{
    Recipe *recipe; /* over the referring row; NULL if there is none */

    /*
     * It gives what the join would.  Otherwise the two keys can be equal and spelled apart, as with
     * citext, and the recipe serves only for a row whose target is missing.
     */
    bool exact;
} Shortcut;

/* For a RECIPE_LOOKUP. */
extern Shortcut find_shortcut(Scope *scope, const Recipe *lookup);

#endif
