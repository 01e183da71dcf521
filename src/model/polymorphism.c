/*
 * Recognizes polymorphic associations by the naming conventions of common frameworks.  Names are
 * compared in lower case and without separators.
 */
#include "postgres.h"

#include "model/polymorphism.h"
#include "model/words.h"
#include "model/text.h"

static const char *const type_words[] = {"type",    "kind",          "class", "model",
                                         "table",   "entity",        "ct",    "contenttype",
                                         "doctype", "discriminator", NULL};

/* What may follow one of those words, as in item_type_id and item_class_name. */
static const char *const endings[] = {"", "id", "name", "code", NULL};

static const char *const vague_words[] = {"item",    "parent",    "owner",    "object", "target",
                                          "subject", "entity",    "resource", "record", "source",
                                          "ref",     "reference", "related",  NULL};

static bool
is_type_suffix(const char *suffix)
{
    for (const char *const *word = type_words; *word != NULL; word++)
    {
        if (strncmp(suffix, *word, strlen(*word)) == 0 &&
            is_listed(suffix + strlen(*word), endings))
            return true;
    }
    return false;
}

/* What follows the prefix in the field's name; "" if the name does not start with it. */
static const char *
suffix_after(const Element *field, const char *prefix)
{
    const List *words = split_words(field->name);
    const char *name = join_words(words, 0, list_length(words));

    return strncmp(name, prefix, strlen(prefix)) == 0 ? name + strlen(prefix) : "";
}

const Element *
type_field_of(const Element *id)
{
    const List *words = words_before_id(id->name);
    int count = list_length(words);

    for_each_item (Element, other, words == NIL ? NIL : container_facts(container_of(id)).fields)
    {
        if (other == id)
            continue;
        if (is_type_suffix(suffix_after(other, join_words(words, 0, count))))
            return other;

        /* Django pairs object_id with content_type_id, and target_object_id with target_ct_id. */
        if (strcmp(llast(words), "object") == 0 &&
            is_type_suffix(suffix_after(other, join_words(words, 0, count - 1))))
            return other;
    }
    return NULL;
}

bool
has_type_name(const Element *field)
{
    const List *words = split_words(field->name);

    for (int first = 0; first < list_length(words); first++)
    {
        if (is_type_suffix(join_words(words, first, list_length(words))))
            return true;
    }
    return false;
}

Affinity
affinity_of(const Element *id, const Element *type)
{
    const List *words = words_before_id(id->name);

    if (words == NIL || id == type)
        return AFFINITY_NONE;
    if (type_field_of(id) == type)
        return AFFINITY_NAME;
    if (*suffix_after(type, join_words(words, 0, list_length(words))) != '\0')
        return AFFINITY_PREFIX;
    return is_listed(llast(words), vague_words) ? AFFINITY_VAGUE_ID : AFFINITY_NONE;
}

Affinity
best_affinity(const Element *type)
{
    Affinity best = AFFINITY_NONE;

    for_each_item (Element, id, container_facts(container_of(type)).fields)
    {
        Affinity affinity = affinity_of(id, type);

        best = Max(best, affinity);
    }
    return best;
}
