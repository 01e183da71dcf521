/*
 * Finds the name that is closest to a mistyped one by edit distance, as PostgreSQL does for
 * columns.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "utils/formatting.h"
#include "utils/varlena.h"

#include "model/element.h"
#include "model/suggest.h"

#define MAX_EDITS 3
#define MAX_LISTED 12

/* The one most like `name` in any letter case; NULL if none is close. */
static const char *
nearest_name(const char *name, const List *names)
{
    int length = (int) strlen(name);
    const char *folded = asc_tolower(name, length);
    const char *nearest = NULL;
    int bound = Min(MAX_EDITS, length / 2);

    for_each_item (char, candidate, names)
    {
        int candidate_length = (int) strlen(candidate);
        int edits =
            varstr_levenshtein_less_equal(folded, length, asc_tolower(candidate, candidate_length),
                                          candidate_length, 1, 1, 1, bound, true);

        CHECK_FOR_INTERRUPTS();
        if (edits < bound || (edits == bound && nearest == NULL))
        {
            nearest = candidate;
            bound = edits;
        }
    }
    return nearest;
}

char *
suggest_names(const char *name, const List *names, const char *label)
{
    const char *nearest = nearest_name(name, names);
    StringInfoData hint;

    if (nearest != NULL)
        return psprintf("Perhaps you meant \"%s\".", nearest);

    initStringInfo(&hint);
    appendStringInfo(&hint, "%s: %s", label, names == NIL ? "none" : "");
    for (int i = 0; i < Min(list_length(names), MAX_LISTED); i++)
        appendStringInfo(&hint, "%s\"%s\"", i > 0 ? ", " : "", (char *) list_nth(names, i));
    if (list_length(names) > MAX_LISTED)
        appendStringInfo(&hint, " and %d more", list_length(names) - MAX_LISTED);
    appendStringInfoChar(&hint, '.');
    return hint.data;
}
