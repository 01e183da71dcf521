/*
 * Judges from keys, types and names whether a parent owns its children, and whether they grow
 * without bound.  Row counts cannot tell: a table of orders is small on the day the shop opens.
 *
 * In doubt the children keep their collection.  That costs a second query, whereas an array that
 * never stops growing ends at MongoDB's limit, in production.
 */
#include "postgres.h"

#include "model/text.h"
#include "mongodb/advice/advice.h"
#include "mongodb/advice/vocabulary.h"

/* A table that this many others refer to is a hub, and most of them are not its parts. */
#define HUB_REFERRERS 5

/* With this many, as for a tenant, not even the names of parts count unless they name the hub. */
#define LARGE_HUB_REFERRERS 12

/* The child's name without its parent's, so that order_lines is not taken for a kind of order. */
static const char *
own_name(const Family *family)
{
    const char *rest = words_after_parent(family);

    return rest != NULL ? rest : family->child_table->name;
}

static bool
is_named_as_part(const Family *family)
{
    const char *name = own_name(family);

    return is_noun(name, NOUN_LINE) || is_noun(name, NOUN_PART) || is_noun(name, NOUN_TRAIT);
}

static bool
has_few_values(const Family *family, const Element *field)
{
    DataKind kind = field_facts(field).type->kind;

    for_each_item (UFeature, feature, family->child->features)
    {
        const Restriction *restriction = feature->restriction;

        if (plain_field(feature) != field || restriction == NULL)
            continue;
        if (restriction->allowed != NIL)
            return true;
        if (is_integer_type(field_facts(field).type) && restriction->minimum != NULL &&
            restriction->maximum != NULL)
            return strtod(restriction->maximum, NULL) - strtod(restriction->minimum, NULL) <=
                   FEW_ITEMS;
    }
    return kind == DATA_BOOLEAN || kind == DATA_ENUM;
}

/* Whether a key allows a parent only a few children, as (user_id, weekday) does. */
static bool
is_bounded_by_key(const Family *family)
{
    for_each_item (Element, key, container_facts(family->child_table).keys)
    {
        const List *others = list_difference_ptr(key_facts(key).fields, family->fields);

        if (others == NIL || (list_length(others) == 1 && are_not_null(others) &&
                              has_few_values(family, linitial(others))))
            return true;
    }
    return false;
}

static const Element *
time_in_key(const Element *table)
{
    for_each_item (Element, key, container_facts(table).keys)
    {
        for_each_item (Element, field, key_facts(key).fields)
        {
            if (time_role(field) != TIME_NONE)
                return field;
        }
    }
    return NULL;
}

static const Element *
event_time(const Element *table)
{
    for_each_item (Element, field, container_facts(table).fields)
    {
        if (time_role(field) != TIME_NONE && !is_bookkeeping(field))
            return field;
    }
    return NULL;
}

/* Another table that the child refers to, and whose rows are people; or NULL. */
static const Element *
other_actor(const Family *family)
{
    for_each_item (Element, key, container_facts(family->child_table).references)
    {
        if (key != family->key && is_noun(reference_facts(key).target->name, NOUN_ACTOR))
            return reference_facts(key).target;
    }
    return NULL;
}

/* The evidence that comes from the parent: any number of rows can fall under it. */
static const char *
why_parent_collects(const Survey *survey, const Family *family)
{
    const char *parent = family->parent_table->name;
    const char *name = own_name(family);
    bool is_named = words_after_parent(family) != NULL;
    int referrers = list_length(mapped(survey->referrers, family->parent_table));

    if (is_noun(parent, NOUN_ACTOR))
        return is_noun(name, NOUN_TRAIT)
                   ? NULL
                   : psprintf("anyone in %s can go on adding to it", orion_name(family->parent));
    if (is_noun(parent, NOUN_GROUPING) || is_noun(parent, NOUN_LABEL) ||
        referrers >= LARGE_HUB_REFERRERS)
        return is_named && (is_noun(name, NOUN_TRAIT) || is_noun(name, NOUN_PART) ||
                            (is_noun(name, NOUN_LINE) && !is_noun(parent, NOUN_GROUPING)))
                   ? NULL
                   : psprintf("any number of rows can fall under one row of %s",
                              orion_name(family->parent));
    if (referrers >= HUB_REFERRERS && !is_named && !is_named_as_part(family))
        return psprintf("%s is a hub, which %s refer to", orion_name(family->parent),
                        counted(referrers, "table"));
    return NULL;
}

const char *
why_unbounded(const Survey *survey, const Family *family)
{
    const Element *table = family->child_table;

    if (is_bounded_by_key(family) || names_a_selection(own_name(family)))
        return NULL;
    if (has_noun(own_name(family), NOUN_LOG) || is_noun(family->parent_table->name, NOUN_LOG))
        return "it is named as a log";
    if (is_noun(own_name(family), NOUN_EVENT))
        return "it is named as an event";
    if (time_in_key(table) != NULL)
        return psprintf("it has a row for each %s", orion_name(time_in_key(table)));

    /* A line has times and authors too, but is made with its parent. */
    if (!is_named_as_part(family) && event_time(table) != NULL)
        return psprintf("each row has a time of its own, %s", orion_name(event_time(table)));
    if (!is_named_as_part(family) && other_actor(family) != NULL)
        return psprintf("anyone in %s can add to it", orion_name(other_actor(family)));
    return why_parent_collects(survey, family);
}

/* The evidence that a parent owns its children, the weakest first. */
typedef enum Claim
{
    CLAIM_NONE,
    CLAIM_NAMED_PART, /* address or choice, with no other foreign key */
    CLAIM_CASCADE,
    CLAIM_DOCUMENT, /* lines that cascade from something like an order */
    CLAIM_NAMED     /* named after the parent */
} Claim;

/* Whether the children are named as lines, and the parent as something like an order. */
static bool
has_lines_in(const Family *family)
{
    return is_noun(own_name(family), NOUN_LINE) && is_noun(family->parent_table->name, NOUN_EVENT);
}

/*
 * Django and many written schemas declare no cascade at all, so names have to stand in for it.
 * Where other keys do cascade, its absence is a choice, and only the lines of a document overrule
 * it.
 */
static Claim
claim_of(const Survey *survey, const Family *family)
{
    const char *name = own_name(family);
    bool is_named = words_after_parent(family) != NULL;

    if (!family->is_mandatory || family->parent == family->child)
        return CLAIM_NONE;
    if (reference_facts(family->key).options.on_delete == 'c')
    {
        if (is_named)
            return CLAIM_NAMED;
        if (is_noun(family->parent_table->name, NOUN_GROUPING) && !family->is_single)
            return CLAIM_NONE;
        return has_lines_in(family) ? CLAIM_DOCUMENT : CLAIM_CASCADE;
    }
    if (is_named && is_noun(name, NOUN_LINE))
        return CLAIM_NAMED;
    if (survey->has_cascades)
        return CLAIM_NONE;
    if (is_named && (is_named_as_part(family) || family->is_single))
        return CLAIM_NAMED;
    if (is_named_as_part(family) && !is_noun(name, NOUN_LINE) &&
        (family->is_single || list_length(container_facts(family->child_table).references) == 1))
        return CLAIM_NAMED_PART;
    return CLAIM_NONE;
}

/*
 * A rival counts even if it cannot embed the child, as with a nullable key: the lines of a cart do
 * not belong to the goods that they name.
 */
static bool
is_contested(const Survey *survey, const Family *family, Claim claim, const Family *rival)
{
    /* Of order and order_line, the second is the owner of order_line_option. */
    if (words_after_parent(rival) != NULL)
        return claim < CLAIM_NAMED || strlen(own_name(rival)) <= strlen(own_name(family));
    if (claim <= CLAIM_DOCUMENT && has_lines_in(rival))
        return true;
    return claim_of(survey, rival) >= claim;
}

const char *
why_owned(const Survey *survey, const Family *family, const List *rivals)
{
    Claim claim = claim_of(survey, family);

    /* People are looked up on their own, and so is a table that has children, unless it is a part.
     */
    if (claim == CLAIM_NONE || is_noun(own_name(family), NOUN_ACTOR) ||
        (mapped(survey->referrers, family->child_table) != NULL &&
         !(claim == CLAIM_NAMED && is_named_as_part(family))))
        return NULL;
    for_each_item (Family, rival, rivals)
    {
        if (rival->parent != family->child && !has_same_items(rival->fields, family->fields) &&
            is_contested(survey, family, claim, rival))
            return NULL;
    }
    if (reference_facts(family->key).options.on_delete == 'c')
        return "its key is NOT NULL and cascades";
    return claim == CLAIM_NAMED ? "its key is NOT NULL, and it is named after its parent"
                                : "its key is NOT NULL, and it is named as a part";
}

const char *
why_growing(const Survey *survey, const Family *family, const List *rivals)
{
    const char *evidence = why_unbounded(survey, family);

    if (evidence != NULL || is_bounded_by_key(family))
        return evidence;

    /* The lines of orders are few for each order, but a product gets more with every one. */
    for_each_item (Family, rival, rivals)
    {
        const char *name = rival->parent_table->name;

        if (rival->parent != family->parent &&
            (why_owned(survey, rival, rivals) != NULL ||
             (!is_noun(family->parent_table->name, NOUN_EVENT) &&
              (is_noun(name, NOUN_EVENT) || is_noun(name, NOUN_LOG)))))
            return psprintf("it grows with %s", orion_name(rival->parent));
    }
    return NULL;
}
