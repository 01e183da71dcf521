/*
 * The rule that finds references which no foreign key declares.
 *
 * Small integers occur in every key, so values alone prove nothing.  The field's name chooses the
 * target (see key_names.c), and the values only confirm it.  The other members of a composite key,
 * such as tenant_id, must be present under their own names.
 *
 * The id field of a polymorphic association gets no reference, because a join would ignore its type
 * field.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "check/links/polymorphism.h"
#include "check/links/words.h"
#include "datum/attempt.h"
#include "model/text.h"
#include "mongodb/advice/advice.h"

/* Without a constraint, a few values have usually lost their target, so not all need match. */
#define MATCHING_SHARE 0.95

/* A field with more distinct values than this is not a type field. */
#define MAX_TYPE_NAMES 1000

#define SAMPLED_ROWS 100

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

        if (field == NULL || plain_field(field) == NULL || list_member_ptr(fields, field) ||
            !are_alike(feature_type(field), feature_type(member)))
            return false;
        fields = lappend(fields, field);
    }
    match->sides[0] = plain_side(child, fields);
    match->sides[1] = plain_side(match->target, key_members(match->target));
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

    (void) scan_rows(match->source, match->field->owner, list_make2(match->field->value, key),
                     count_row, match);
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
           is_named_after(plain_field(match->field), rows_container(match->target->rows));
}

/*
 * A single field becomes the reference.  For a composite key the reference is a new field, named
 * without the "id".
 */
static const char *
reference_name(const Match *match)
{
    const char *name = match->field->element.name;
    size_t length = strlen(name);

    if (list_length(match->sides[0].features) == 1)
        return name;
    while (strchr(WORD_SEPARATORS, name[length - 1]) != NULL)
        length--;
    length -= strlen("id");
    while (length > 1 && strchr(WORD_SEPARATORS, name[length - 1]) != NULL)
        length--;
    return free_feature_name(match->field->owner, pnstrdup(name, length));
}

static Suggestion
describe_match(const Match *match)
{
    const char *target = orion_name(match->target);
    const char *evidence = match->values == 0
                               ? "has no values yet"
                               : psprintf("in " INT64_FORMAT " of its %s", match->found,
                                          counted(match->values, "value"));

    return (Suggestion){psprintf("%s matches the key of %s in name and type, and %s.\n"
                                 "No foreign key is declared for it.",
                                 selector_text(match->field), target, evidence),
                        psprintf("ADD REF %s::%s TO %s %s", orion_name(match->field->owner),
                                 quote_uschema_name(reference_name(match)), target,
                                 where_clause(match->sides[0], match->sides[1]))};
}

/* Which containers the values of a possible type field name, in the rows that have an id. */
typedef struct NameClues
{
    int values;
    int container_names;
    bool names_target;
    bool names_several;
} NameClues;

static NameClues
read_name_clues(HTAB *index, const Match *match, const Element *field, int64 rows)
{
    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "uschema type names", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(memory);
    const Recipe *value = source_recipe(unconstify(Element *, field), field_facts(field).type);
    const List *first_keys = NIL;
    const List *names = match->source->inspector->distinct_texts(
        match->source, match->field->owner->rows, value, match->field->value, rows, MAX_TYPE_NAMES);
    NameClues clues = {0};

    for_each_item (char, name, names)
    {
        /* A class can come with its module, as in Shop::Item, shop.item or App\Models\Item. */
        for (char *c = name; *c != '\0'; c++)
        {
            if (strchr(":.\\/", *c) != NULL)
                *c = ' ';
        }

        const List *keys = strlen(name) < NAMEDATALEN ? keys_named(index, split_words(name)) : NIL;

        clues.values++;
        clues.container_names += keys != NIL;
        if (first_keys == NIL)
            first_keys = keys;
        clues.names_several |= keys != NIL && linitial(keys) != linitial(first_keys);
        for_each_item (UFeature, key, keys)
            clues.names_target |= key->owner == match->target;
    }
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(memory);
    return clues;
}

static bool
can_hold_names(const Element *field)
{
    return is_character_type(field_facts(field).type) || field_facts(field).type->kind == DATA_ENUM;
}

/* Whether a field's values show that it is the match's type field, although its name does not. */
static bool
is_type_field(HTAB *index, const Match *match, const Element *field)
{
    const Element *id = plain_field(match->field);
    bool has_likely_name = has_type_name(field) || affinity_of(id, field) == AFFINITY_PREFIX;
    Affinity best = best_affinity(field);

    if (best == AFFINITY_NAME)
        return false;

    /* Free text can end in a container's name by chance.  A sample rules that out cheaply. */
    if (!has_likely_name)
    {
        NameClues sample = read_name_clues(index, match, field, SAMPLED_ROWS);

        if (2 * sample.container_names <= sample.values)
            return false;
    }

    NameClues clues = read_name_clues(index, match, field, PG_INT64_MAX);

    return clues.names_several && (clues.names_target || affinity_of(id, field) == best);
}

/* The type field if the match is a polymorphic association, by names and by values; or NULL. */
static const Element *
find_type_field(HTAB *index, const Match *match)
{
    const Element *id = plain_field(match->field);
    const Element *named = type_field_of(id);

    for_each_item (UFeature, compared, match->sides[0].features)
    {
        if (plain_field(compared) == named)
            return NULL;
    }
    if (rows_container(match->field->owner->rows) != container_of(id) ||
        (named != NULL && !can_hold_names(named)))
        return named;
    if (named != NULL)
    {
        NameClues clues = read_name_clues(index, match, named, PG_INT64_MAX);

        if (clues.values == 0 || clues.container_names > 0)
            return named;
    }
    for_each_item (Element, field, container_facts(container_of(id)).fields)
    {
        if (field != id && can_hold_names(field) && is_type_field(index, match, field))
            return field;
    }
    return NULL;
}

/* Suggests nothing if the values fit several keys, because any of them could be meant. */
static void
suggest_reference(Advisor *advisor, List **suggestions, HTAB *index, UFeature *field)
{
    Match only = {0};

    for_each_item (UFeature, key, candidate_keys(index, plain_field(field)))
    {
        Match match = {advisor->source, field, key->owner};

        if (!pair_fields(&match, key) || !confirm(&match))
            continue;
        if (only.target != NULL)
            return;
        only = match;
    }
    if (only.target == NULL)
        return;

    const Element *type = find_type_field(index, &only);

    if (type == NULL)
        (void) suggest(advisor, suggestions, describe_match(&only));
    else
        (void) suggest(advisor, &advisor->remarks,
                       (Suggestion){psprintf(
                           "%s stays a plain field, although it matches the key of %s.\n"
                           "%s appears to name the table that each row refers to, but a reference "
                           "can have only one target.",
                           selector_text(field), orion_name(only.target), orion_name(type))});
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
    List *suggestions = NIL;

    for_each_item (UFeature, feature, all_features(advisor->draft->pivot))
    {
        const Element *field = plain_field(feature);

        CHECK_FOR_INTERRUPTS();
        if (field != NULL && feature->stored && mapped(linked, field) == NULL)
            suggest_reference(advisor, &suggestions, index, feature);
    }
    hash_destroy(index);
    return suggestions;
}
