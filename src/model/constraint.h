/*
 * The options of a foreign key.  They are copied as one value from the source's model through
 * U-Schema to the target's.
 */
#ifndef USCHEMA_MODEL_CONSTRAINT_H
#define USCHEMA_MODEL_CONSTRAINT_H

#include "nodes/pg_list.h"

#define INITIALLY_IMMEDIATE 'i'
#define INITIALLY_DEFERRED 'd'

typedef struct ConstraintOptions
{
    char on_delete; /* as confdeltype; 0 where there is no constraint */
    char on_update;
    char deferral; /* one of the two above; 0 if it is not deferrable */
    List *cleared; /* int, 1 for each column that on_delete sets, else 0; NIL for all */
    bool match_full;
} ConstraintOptions;

/* The SQL words for a foreign key's action, in lower case; NULL for NO ACTION and for none. */
static inline const char *
referential_action(char action)
{
    switch (action)
    {
        case 'r':
            return "restrict";
        case 'c':
            return "cascade";
        case 'n':
            return "set null";
        case 'd':
            return "set default";
        default:
            return NULL;
    }
}

/*
 * The columns that ON DELETE SET NULL or SET DEFAULT lists.  `columns` are the foreign key's
 * columns, or elements that correspond to them one to one.
 */
static inline List *
cleared_columns(const ConstraintOptions *options, const List *columns)
{
    List *named = NIL;

    for (int i = 0; i < Min(list_length(options->cleared), list_length(columns)); i++)
    {
        if (list_nth_int(options->cleared, i))
            named = lappend(named, list_nth(columns, i));
    }
    return named;
}

/* The SQL words for a deferral, in lower case; NULL if the constraint is not deferrable. */
static inline const char *
deferral_words(char deferral)
{
    if (deferral == '\0')
        return NULL;
    return deferral == INITIALLY_DEFERRED ? "deferrable initially deferred" : "deferrable";
}

#endif
