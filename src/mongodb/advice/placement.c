/*
 * The rules that move children out of their parent: the reference that a parent's array stands for,
 * and the rows of a weak table that grows without bound.
 *
 * Every array is flipped, even where a later rule embeds the children.  The rest of the advice is
 * then the same under both settings of one_to_many, and the user can leave out any part of it.
 */
#include "postgres.h"

#include "mongodb/advice/advice.h"

/* Several arrays of one parent share an operation, up to this length. */
#define OPERATION_WIDTH 100

#define FLIP_REASON                                                                                \
    "Put each reference in the child. A parent's array of ids has no bound, needs an index of\n"   \
    "its own, and has to be updated whenever a child is added."

List *
suggest_flips(Advisor *advisor)
{
    List *operations = NIL;
    List *suggestions = NIL;
    const UType *parent = NULL;

    for_each_item (Family, family, find_kinship(advisor->draft).families)
    {
        if (!is_reference(family->link) || is_forward(family->link) || !family->link->stored ||
            mapped(advisor->survey.scripted, family->key) != NULL)
            continue;

        char *longer = family->parent != parent ? NULL
                                                : psprintf("%s, %s", (char *) llast(operations),
                                                           orion_name(family->link));

        if (longer != NULL && strlen(longer) <= OPERATION_WIDTH)
            llast(operations) = longer;
        else
            operations = lappend(operations, psprintf("FLIP REF %s", selector_text(family->link)));
        parent = family->parent;
    }
    for_each_item (char, operation, operations)
        (void) suggest(advisor, &suggestions, (Suggestion){FLIP_REASON, operation});
    return suggestions;
}

List *
suggest_own_collections(Advisor *advisor)
{
    List *suggestions = NIL;

    for_each_item (Family, family, find_kinship(advisor->draft).families)
    {
        const UFeature *link = family->link;

        if (!is_aggregate(link) || !link->owning || family->key == NULL ||
            is_users_choice(&advisor->survey, family))
            continue;

        const char *evidence = why_unbounded(&advisor->survey, family);

        if (evidence != NULL)
            (void) suggest(
                advisor, &suggestions,
                (Suggestion){
                    psprintf("%s grows without bound: %s.\nGive it a collection of its own.",
                             orion_name(family->child), evidence),
                    psprintf("MORPH AGGR %s TO %s\nFLIP REF %s", selector_text(link),
                             orion_name(link), selector_text(link))});
    }
    return suggestions;
}
