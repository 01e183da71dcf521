/*
 * The rule that finds references which no foreign key declares.
 *
 * Small integers occur in every key, so values alone prove nothing.  The field's name chooses the
 * target (see key_names.c), and the values only confirm it.  The other members of a composite key,
 * such as tenant_id, must be present under their own names.
 *
 * The id field of a polymorphic association is left to pairs.c.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "datum/attempt.h"
#include "model/text.h"
#include "mongodb/advice/advice.h"
#include "mongodb/advice/pairs.h"
#include "mongodb/advice/vocabulary.h"

/* Without a constraint, a few values have usually lost their target, so not all need match. */
#define MATCHING_SHARE 0.95

/* A field, and a key that it may refer to. */
typedef struct Match
{
    Source *source;
    UFeature *field; /* whose name chose the key */
    UType *target;
    JoinSide sides[2];
    int64 values; /* that are not NULL */
    int64 found;  /* of those, in the key */
} Match;

/*
 * Pairs the field with `named`, and each other member of the key with the field of its name.
 * Returns false if a field is missing or has another type.
 */
static bool
pair_fields(Match *match, const UFeature *named)
{
    const UType *child = match->field->owner;
    List *fields = NIL;

    for_each_item (UFeature, member, key_members(match->target))
    {
        UFeature *field =
            member == named ? match->field : find_element(child->features, member->element.name);

        if (field == NULL || source_field(field) == NULL || list_member_ptr(fields, field) ||
            !are_alike(recipe_type(source_value(field)), recipe_type(source_value(member))))
            return false;
        fields = lappend(fields, field);
    }
    match->sides[0] = source_side(child, fields);
    match->sides[1] = source_side(match->target, key_members(match->target));
    return true;
}

static bool
count_row(void *context, Cursor *cursor, const Oid *types)
{
    Match *match = context;

    match->values += !cursor->nulls[0];
    match->found += cursor->error.sqlstate == 0 && !cursor->nulls[1];
    return true;
}

static void
count_matches(void *argument)
{
    Match *match = argument;
    Step *step = join_step(match->sides[0], match->sides[1]);
    Recipe *key = lookup_recipe(list_make1(step), linitial(step->to));
    UType child = *match->field->owner;

    child.rows = match->sides[0].rows;
    (void) scan_rows(match->source, &child, list_make2(source_value(match->field), key), count_row,
                     match);
}

/* Whether the values confirm the match.  If there are none yet, the name must match exactly. */
static bool
confirm(Match *match)
{
    if (attempt(count_matches, match) != NULL)
        return false;
    if (match->values > 0)
        return (double) match->found >= MATCHING_SHARE * (double) match->values;
    return match->target != match->field->owner &&
           is_named_after(source_field(match->field), rows_container(match->target->rows));
}

/*
 * A single field becomes the reference.  For a composite key the reference is a new field, named
 * without the "id".
 */
static const char *
reference_name(const Match *match)
{
    const char *name = match->field->element.name;

    if (list_length(match->sides[0].features) == 1 || name_before_id(name) == NULL)
        return name;
    return free_feature_name(match->field->owner, name_before_id(name));
}

static Suggestion
describe_match(const Match *match)
{
    const char *target = orion_name(match->target);
    const char *evidence = match->values == 0 ? "has no values yet"
                                              : psprintf("in %s of its %s", grouped(match->found),
                                                         counted(match->values, "value"));

    return (Suggestion){psprintf("%s matches the key of %s in name and type, and %s.\n"
                                 "No foreign key is declared for it.",
                                 selector_text(match->field), target, evidence),
                        psprintf("ADD REF %s::%s TO %s %s", orion_name(match->field->owner),
                                 quote_uschema_name(reference_name(match)), target,
                                 where_clause(match->sides[0], match->sides[1]))};
}

/* The one key that the field's name and values fit.  If they fit several, any could be meant. */
static Match
only_match(const Advisor *advisor, HTAB *index, UFeature *field)
{
    Match only = {0};

    for_each_item (UFeature, key, candidate_keys(index, source_field(field)))
    {
        Match match = {advisor->source, field, key->owner};

        if (!pair_fields(&match, key) || !confirm(&match))
            continue;
        if (only.target != NULL)
            return (Match){0};
        only = match;
    }
    return only;
}

/* Whether a reference would bring back the value that a COMPUTE has replaced. */
static bool
would_unmask(const Match *match, const Pair *pair)
{
    return was_recomputed(pair->id) &&
           (pair->type != NULL || !was_recomputed(paired_item(match->sides[0].features,
                                                              match->sides[1].features, pair->id)));
}

static void
suggest_reference(Advisor *advisor, List **suggestions, HTAB *index, ElementMap *names,
                  UFeature *field)
{
    Match match = only_match(advisor, index, field);
    Pair pair = {advisor->source, index, field, match.target};

    pair.type = find_type_field(&pair);

    /* A join that compares the type field too cannot mistake one table's ids for another's. */
    for_each_item (UFeature, compared, match.sides[0].features)
    {
        if (source_field(compared) == pair.type)
            pair.type = NULL;
    }
    if (pair.type == NULL && match.target == NULL)
        return;
    if (would_unmask(&match, &pair))
        (void) suggest(advisor, &advisor->remarks,
                       (Suggestion){psprintf("%s stays a plain field, as your script computes it.\n"
                                             "A reference would store the target's key instead.",
                                             selector_text(field))});
    else if (pair.type != NULL)
        suggest_typed_references(advisor, suggestions, names, &pair);
    else
        (void) suggest(advisor, suggestions, describe_match(&match));
}

/* The set of source fields that are already the referring side of a foreign key or of a link. */
static ElementMap *
linked_fields(const MigrationPlan *plan)
{
    ElementMap *linked = new_element_map();

    for_each_item (Element, container, schema_containers(plan->source.schema))
    {
        for_each_item (Element, key, container_facts(container).references)
        {
            for_each_item (Element, field, reference_facts(key).fields)
                map_element(linked, field, key);
        }
    }
    for_each_item (UFeature, link, all_features(plan->pivot))
    {
        const Step *step = only_join(link);

        for_each_item (Recipe, value, step == NULL ? NIL : is_forward(link) ? step->from : step->to)
        {
            if (recipe_origin(value) != NULL)
                map_element(linked, recipe_origin(value), link);
        }
    }
    return linked;
}

List *
suggest_references(Advisor *advisor)
{
    HTAB *index = index_keys(advisor->draft->pivot);
    ElementMap *linked = linked_fields(advisor->draft);
    ElementMap *names = new_element_map();
    List *suggestions = NIL;

    for_each_item (UFeature, feature, all_features(advisor->draft->pivot))
    {
        const Element *field = source_field(feature);

        CHECK_FOR_INTERRUPTS();
        if (field != NULL && feature->stored && mapped(linked, field) == NULL &&
            name_before_id(field->name) != NULL)
            suggest_reference(advisor, &suggestions, index, names, feature);
    }
    hash_destroy(index);
    return suggestions;
}
