/*
 * Finds the type field of a polymorphic association, by its name or else by its values.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "model/polymorphism.h"
#include "model/words.h"
#include "mongodb/advice/pairs.h"

#define SAMPLED_ROWS 100

char *
spaced_name(const char *class)
{
    char *name = pstrdup(class);

    for (char *c = name; *c != '\0'; c++)
    {
        if (strchr(MODULE_SEPARATORS, *c) != NULL)
            *c = ' ';
    }
    return name;
}

List *
keys_of_class(const Pair *pair, const char *class)
{
    return strlen(class) < NAMEDATALEN ? keys_named(pair->index, split_words(spaced_name(class)))
                                       : NIL;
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
read_name_clues(const Pair *pair, const Element *field, int64 rows)
{
    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "uschema type names", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(memory);
    const Recipe *value = source_recipe(unconstify(Element *, field), field_facts(field).type);
    const List *first_keys = NIL;
    const List *names =
        pair->source->inspector->distinct_texts(pair->source, all_rows(pair->id->owner), value,
                                                source_value(pair->id), rows, MAX_TYPE_NAMES);
    NameClues clues = {0};

    for_each_item (char, name, names)
    {
        const List *keys = keys_of_class(pair, name);

        clues.values++;
        clues.container_names += keys != NIL;
        if (first_keys == NIL)
            first_keys = keys;
        clues.names_several |= keys != NIL && linitial(keys) != linitial(first_keys);
        for_each_item (UFeature, key, keys)
            clues.names_target |= key->owner == pair->match;
    }
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(memory);
    return clues;
}

bool
can_hold_names(const Element *field)
{
    return is_character_type(field_facts(field).type) || field_facts(field).type->kind == DATA_ENUM;
}

/* Whether a field's values show that it is the pair's type field, although its name does not. */
static bool
is_type_field(const Pair *pair, const Element *field)
{
    const Element *id = source_field(pair->id);
    bool has_likely_name = has_type_name(field) || affinity_of(id, field) == AFFINITY_PREFIX;

    if (pair->match == NULL && affinity_of(id, field) == AFFINITY_NONE)
        return false;

    Affinity best = best_affinity(field);

    if (best == AFFINITY_NAME)
        return false;

    /* Free text can end in a container's name by chance.  A sample rules that out cheaply. */
    if (!has_likely_name)
    {
        NameClues sample = read_name_clues(pair, field, SAMPLED_ROWS);

        if (2 * sample.container_names <= sample.values)
            return false;
    }

    NameClues clues = read_name_clues(pair, field, PG_INT64_MAX);

    return clues.names_several && (clues.names_target || affinity_of(id, field) == best);
}

const Element *
find_type_field(const Pair *pair)
{
    const Element *id = source_field(pair->id);
    const Element *named = type_field_of(id);

    if (rows_container(pair->id->owner->rows) != container_of(id) ||
        (named != NULL && !can_hold_names(named)))
        return named;
    if (named != NULL)
    {
        NameClues clues = read_name_clues(pair, named, PG_INT64_MAX);

        if (clues.values == 0 || clues.container_names > 0)
            return named;
    }
    for_each_item (Element, field, container_facts(container_of(id)).fields)
    {
        if (field != id && can_hold_names(field) && is_type_field(pair, field))
            return field;
    }
    return NULL;
}
