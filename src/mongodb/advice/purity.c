/*
 * Tells a pure join table from a table of things that happen to have two references.
 */
#include "postgres.h"

#include "model/words.h"
#include "mongodb/advice/purity.h"
#include "mongodb/advice/vocabulary.h"

static bool
is_surrogate_key(const UFeature *feature, const Element *field)
{
    return has_same_items(key_members(feature->owner),
                          list_make1(unconstify(UFeature *, feature))) &&
           (pg_strcasecmp(field->name, "id") == 0 || words_before_id(field->name) != NIL);
}

/* Sorts the features that are not references into ids and times.  Returns false if one is neither.
 */
static bool
has_only_links(Junction *junction)
{
    for_each_item (UFeature, feature, junction->type->features)
    {
        if (feature->element.kind == ELEMENT_KEY || feature == junction->ends[0]->link ||
            feature == junction->ends[1]->link || !feature->stored)
            continue;

        Element *field = feature->element.kind == ELEMENT_ATTRIBUTE
                             ? recipe_origin(before_compute(feature->value))
                             : NULL;

        if (field == NULL || container_of(field) != junction->table)
            return false;
        if (list_member_ptr(junction->fields, field))
            continue;
        if (is_surrogate_key(feature, field))
            junction->ids = lappend(junction->ids, feature);
        else if (is_bookkeeping(field))
            junction->times = lappend(junction->times, feature);
        else
            return false;
    }
    return true;
}

/* An array cannot keep a unique rule on one end alone, which makes the link one-to-many. */
static bool
has_only_pair_rules(Junction *junction)
{
    junction->is_unique = false;
    for_each_item (Element, key, container_facts(junction->table).keys)
        junction->is_unique |= has_same_items(key_facts(key).fields, junction->fields);
    for_each_item (UConstraint, rule, junction->type->constraints)
    {
        if (was_unique(rule) && list_length(rule->members) < list_length(junction->fields) &&
            !has_same_items(rule->members, junction->ids))
            return false;
    }
    return !junction->ends[0]->is_single && !junction->ends[1]->is_single;
}

static bool
is_named_after_end(const Junction *junction, const Family *end)
{
    const char *name = junction->table->name;

    return words_after(name, end->parent_table->name) != NULL ||
           (role_name(end) != NULL && words_after(name, role_name(end)) != NULL);
}

/* With an id of its own and no rule on the pair, it may be a thing, such as a match of two teams.
 */
static bool
is_named_as_link(const Junction *junction)
{
    return is_noun(junction->table->name, NOUN_LINK) ||
           is_named_after_end(junction, junction->ends[0]) ||
           is_named_after_end(junction, junction->ends[1]);
}

bool
find_junction(const Kinship *kinship, UType *type, Junction *junction)
{
    const List *ends = mapped(kinship->parents, type);

    if (list_length(ends) != 2 || mapped(kinship->roots, type) == NULL ||
        mapped(kinship->needed, type) != NULL)
        return false;
    *junction = (Junction){type, rows_container(type->rows), {linitial(ends), lsecond(ends)}};
    if (has_same_items(junction->ends[0]->fields, junction->ends[1]->fields))
        return false;
    for_each_item (Family, end, ends)
        junction->fields = list_concat_unique_ptr(junction->fields, end->fields);
    return has_only_links(junction) && has_only_pair_rules(junction) &&
           (junction->is_unique || junction->ids == NIL || is_named_as_link(junction));
}

bool
is_pure_junction(const Kinship *kinship, UType *type)
{
    Junction junction;

    return find_junction(kinship, type, &junction);
}
