/*
 * Gives embedded children the order and the name that an application expects.  embedding.c does so
 * for those that it embeds, and the rule here for the weak tables that the mapping has embedded.
 */
#include "postgres.h"

#include "mongodb/advice/advice.h"
#include "mongodb/advice/vocabulary.h"

/* The attribute that gives the children their order, or NULL. */
static UFeature *
position_of(const Family *family)
{
    for_each_item (UFeature, feature, family->child->features)
    {
        const Element *field = source_field(feature);

        if (field != NULL && feature->element.kind == ELEMENT_ATTRIBUTE &&
            !list_member_ptr(family->fields, field) && is_number_type(field_facts(field).type) &&
            is_position_name(field->name))
            return feature;
    }
    return NULL;
}

Suggestion
with_sort(Suggestion suggestion, const Family *family, const char *array)
{
    UFeature *position = family->is_single ? NULL : position_of(family);
    const List *key = list_difference_ptr(key_members(family->child), family->child_side.features);

    /* An array is in the order of its rows' key to begin with. */
    if (position == NULL || family->link->order != NIL || (key != NIL && linitial(key) == position))
        return suggestion;

    const char *sort =
        psprintf("SORT %s::%s BY %s", orion_name(family->parent), array, orion_name(position));
    const char *reason = psprintf("Keep %s in the order of %s.", array, orion_name(position));

    if (suggestion.operations == NULL)
        return (Suggestion){reason, sort};
    suggestion.reason = psprintf("%s\n%s", suggestion.reason, reason);
    suggestion.operations = psprintf("%s\n%s", suggestion.operations, sort);
    return suggestion;
}

static Suggestion
name_in_singular(const Family *family)
{
    const UFeature *link = family->link;
    const char *name = singular(link->element.name);

    if (is_adjusted(family) || has_field_named(family->parent, name))
        return (Suggestion){0};
    return (Suggestion){"Name a single sub-document in the singular.",
                        psprintf("RENAME %s TO %s", selector_text(link), quote_uschema_name(name))};
}

List *
suggest_neater_parts(Advisor *advisor)
{
    List *suggestions = NIL;

    /* A survey of the draft also leaves out the children that the advice has embedded. */
    Survey survey = survey_plan(advisor->draft);

    for_each_item (Family, family, find_kinship(advisor->draft).families)
    {
        if (!is_aggregate(family->link) || !family->link->owning ||
            is_users_choice(&survey, family))
            continue;

        Suggestion suggestion = family->is_single
                                    ? name_in_singular(family)
                                    : with_sort((Suggestion){0}, family, orion_name(family->link));

        if (suggestion.operations != NULL)
            (void) suggest(advisor, &suggestions, suggestion);
    }
    return suggestions;
}
