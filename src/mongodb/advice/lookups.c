/*
 * The rule that indexes a reference by which an application will look for a parent's children.
 *
 * PostgreSQL does not index a foreign key, and gets by with a scan or a hash join.  MongoDB's
 * $lookup scans the children for each parent, and the application now has to do the cascades.  An
 * index that no query uses only slows the writes, so each one needs evidence.
 */
#include "postgres.h"

#include "mongodb/advice/advice.h"
#include "mongodb/advice/vocabulary.h"

#define INDEX_REASON                                                                               \
    "Index the references by which a parent's children are listed or deleted. The source has no\n" \
    "index on these. Add one on any other reference that the application searches by."

static bool
starts_with_reference(const List *members, const Family *family)
{
    const List *fields = family->child_side.features;

    return has_same_items(list_truncate(list_copy(members), list_length(fields)), fields);
}

static bool
is_indexed(const Family *family)
{
    for_each_item (UConstraint, index, family->child->constraints)
    {
        if (index->kind != UCONSTRAINT_CHECK && index->options.predicate == NIL &&
            starts_with_reference(index->members, family))
            return true;
    }
    return starts_with_reference(key_members(family->child), family);
}

/* If the user has deleted one of the source's indexes, that may have been on the reference. */
static bool
has_lost_index(const Family *family)
{
    ContainerFacts table = container_facts(family->child_table);
    List *lost = list_copy(table.indexes);

    for_each_item (UConstraint, index, family->child->constraints)
    {
        for_each_item (TraceRow, trace, index->element.origins)
            lost = list_delete_ptr(lost, trace->source);
    }
    return lost != NIL;
}

/* A customer's orders are listed, but seldom the orders in one currency. */
static bool
is_looked_up(const Family *family)
{
    const char *parent = family->parent_table->name;
    const char *child = family->child_table->name;

    if (reference_facts(family->key).options.on_delete == 'c' || words_after_parent(family) != NULL)
        return true;
    return family->is_mandatory && (is_noun(child, NOUN_EVENT) || has_noun(child, NOUN_LOG)) &&
           !is_noun(parent, NOUN_GROUPING) && !is_noun(parent, NOUN_LABEL);
}

static bool
needs_index(const Advisor *advisor, const Family *family)
{
    for_each_item (UFeature, field, family->child_side.features)
    {
        if (!field->stored)
            return false;
    }
    return family->key != NULL && is_reference(family->link) && is_forward(family->link) &&
           family->child->root && !is_users_choice(&advisor->survey, family) &&
           is_looked_up(family) && !is_indexed(family) && !has_lost_index(family);
}

static const char *
field_list(const List *fields)
{
    const char *text = NULL;

    for_each_item (UFeature, field, fields)
        text = text == NULL ? orion_name(field) : psprintf("%s, %s", text, orion_name(field));
    return text;
}

List *
suggest_indexes(Advisor *advisor)
{
    const List *features = all_features(advisor->draft->pivot);
    ElementMap *chosen =
        new_element_map(); /* the set of those that are a reference by themselves */
    NameSet *written = new_name_set(0);
    List *families = NIL;
    List *suggestions = NIL;

    for_each_item (Family, family, find_kinship(advisor->draft).families)
    {
        if (!needs_index(advisor, family))
            continue;
        families = lappend(families, family);
        if (family->link->held)
            map_element(chosen, family->link, family);
    }
    for_each_item (Family, family, families)
    {
        bool is_general = family->link->held &&
                          is_exact_for_all(advisor, features, chosen, family->link->element.name);
        const char *operation =
            psprintf("ADD INDEX %s::%s", is_general ? "*" : orion_name(family->child),
                     field_list(family->child_side.features));

        if (is_name_taken(written, operation))
            continue;
        (void) claim_name(written, operation);
        (void) suggest(advisor, &suggestions, (Suggestion){INDEX_REASON, operation});
    }
    return suggestions;
}
