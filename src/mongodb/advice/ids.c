/*
 * The rule that drops the key fields which _id repeats, and with them their indexes.
 */
#include "postgres.h"

#include "mongodb/advice/advice.h"

#define ID_REASON                                                                                  \
    "Keep each key in _id alone. The same value beside it would need a second unique index."

/* Whether _id holds the feature's value as it is, and the user has not asked for the field. */
static bool
repeats_id(const UFeature *feature, ElementMap *without_id)
{
    const UType *type = feature->owner;

    if (feature->element.kind != ELEMENT_ATTRIBUTE || !feature->stored ||
        list_length(key_members(type)) != 1 || linitial(key_members(type)) != feature ||
        mapped(without_id, type) != NULL || !is_identity_type(feature_type(feature)))
        return false;
    for_each_item (TraceRow, trace, feature->element.origins)
    {
        if (strstr(trace->rule, "RENAME") != NULL || strstr(trace->rule, "ADD ATTR") != NULL)
            return false;
    }
    return true;
}

bool
is_exact_for_all(const Advisor *advisor, const List *features, ElementMap *chosen, const char *name)
{
    int count = 0;

    for_each_item (UFeature, feature, features)
    {
        const char *own = feature->element.name;

        if (feature->element.kind == ELEMENT_KEY)
            continue;
        if (mapped(chosen, feature) != NULL && strcmp(own, name) == 0)
            count++;
        else if (matches_name(name, &feature->element) ||
                 pg_strcasecmp(stored_field_name(own, advisor->plan->options.camel_case), name) ==
                     0)
            return false;
    }
    return count > 1;
}

List *
suggest_bare_ids(Advisor *advisor)
{
    const List *features = all_features(advisor->draft->pivot);
    ElementMap *without_id = new_element_map();
    ElementMap *chosen = new_element_map();
    List *ids = NIL;
    List *suggestions = NIL;

    for_each_item (UFeature, link, features)
    {
        if (is_aggregate(link) && !link->keeps_id)
            map_element(without_id, link->target, link);
    }
    for_each_item (UFeature, feature, features)
    {
        if (!repeats_id(feature, without_id))
            continue;
        ids = lappend(ids, feature);
        map_element(chosen, feature, feature);
    }

    /* Only a name as general as "id" is shared by enough tables to be worth a "*". */
    const UFeature *general = NULL;

    for_each_item (UFeature, id, ids)
    {
        if (general == NULL && pg_strcasecmp(id->element.name, "id") == 0)
            general = id;
    }
    if (general != NULL &&
        !(is_exact_for_all(advisor, features, chosen, general->element.name) &&
          suggest(advisor, &suggestions,
                  (Suggestion){ID_REASON, psprintf("DELETE *::%s", orion_name(general))})))
        general = NULL;
    for_each_item (UFeature, id, ids)
    {
        if (general == NULL || strcmp(id->element.name, general->element.name) != 0)
            (void) suggest(advisor, &suggestions,
                           (Suggestion){ID_REASON, psprintf("DELETE %s", selector_text(id))});
    }
    return suggestions;
}
