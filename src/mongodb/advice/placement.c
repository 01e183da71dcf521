/*
 * The rules that move children out of their parent: the reference that a parent's array stands for,
 * and the rows of a weak table that grows without bound.
 *
 * Every array is flipped, even where a later rule embeds the children.  The rest of the advice is
 * then the same under both settings of one_to_many, and the user can leave out any part of it.  An
 * array that the user has renamed or sorted is not, as that would lose its name or its order.
 */
#include "postgres.h"

#include "mongodb/advice/advice.h"

/* Several arrays of one parent share an operation, up to this length. */
#define OPERATION_WIDTH 100

#define FLIP_REASON                                                                                \
    "Put each reference in the child. A parent's array of ids has no bound, needs an index of\n"   \
    "its own, and has to be updated whenever a child is added."

#define MILLISECOND_DIGITS 3

/* The child's field that a flip would store as a Date, with fewer digits than it has; or NULL. */
static const UFeature *
cut_timestamp(const Advisor *advisor, const Family *family)
{
    for_each_item (UFeature, field, family->child_side.features)
    {
        const DataType *type = feature_type(field);

        if ((type->kind == DATA_TIMESTAMP || type->kind == DATA_TIMESTAMPTZ) && !field->stored &&
            type->precision > MILLISECOND_DIGITS && !advisor->plan->options.string_timestamps)
            return field;
    }
    return NULL;
}

static Suggestion
describe_cut(const Family *family, const UFeature *field)
{
    return (Suggestion){
        psprintf(
            "Put this reference in the child too, as a parent's array has no bound.\n"
            "%s is then cut from microseconds to milliseconds, like the key that it refers to.\n"
            "To tell apart parents within one millisecond, plan with timestamps => 'string'.",
            selector_text(field)),
        psprintf("FLIP REF %s", selector_text(family->link))};
}

static bool
is_kept_in_parent(const Survey *survey, const Family *family)
{
    return is_adjusted(family) || mapped(survey->scripted, family->key) != NULL;
}

List *
suggest_flips(Advisor *advisor)
{
    List *operations = NIL;
    List *suggestions = NIL;
    List *cutting = NIL;
    const UType *parent = NULL;

    for_each_item (Family, family, find_kinship(advisor->draft).families)
    {
        if (!is_in_parent(family) || is_kept_in_parent(&advisor->survey, family))
            continue;
        if (cut_timestamp(advisor, family) != NULL)
        {
            (void) suggest(advisor, &cutting, describe_cut(family, cut_timestamp(advisor, family)));
            continue;
        }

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
    return list_concat(suggestions, cutting);
}

List *
suggest_own_collections(Advisor *advisor)
{
    List *suggestions = NIL;

    for_each_item (Family, family, find_kinship(advisor->draft).families)
    {
        const UFeature *link = family->link;

        if (!is_aggregate(link) || !link->owning || family->key == NULL ||
            is_users_choice(&advisor->survey, family) || is_adjusted(family))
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

void
remark_on_arrays(Advisor *advisor, const Survey *survey)
{
    for_each_item (Family, family, find_kinship(advisor->draft).families)
    {
        const UFeature *link = family->link;
        const char *reason = NULL;

        if (family->key == NULL || !link->many || link->limit > 0)
            continue;
        if (is_in_parent(family) && is_kept_in_parent(survey, family))
            reason =
                psprintf("%s stays an array of ids, as your script made, renamed or sorted it.\n"
                         "FLIP REF would put the reference in each child instead.",
                         selector_text(link));
        else if (is_aggregate(link) && link->owning && why_unbounded(survey, family) != NULL &&
                 (is_users_choice(survey, family) || is_adjusted(family)))
            reason = psprintf("%s stays embedded, as your script made, renamed or sorted it.\n"
                              "It may grow without bound: %s.",
                              selector_text(link), why_unbounded(survey, family));
        if (reason != NULL)
            (void) suggest(advisor, &advisor->remarks, (Suggestion){reason});
    }
}
