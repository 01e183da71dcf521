/*
 * Knows polymorphic pairs by their names, in lower case and without separators.
 */
#include "postgres.h"

#include "check/links/polymorphism.h"
#include "check/links/words.h"
#include "model/element.h"
#include "model/text.h"

static const char *const type_words[] = {"type",    "kind",          "class", "model",
                                         "table",   "entity",        "ct",    "contenttype",
                                         "doctype", "discriminator", NULL};

/* What may follow such a word, as in item_type_id and item_class_name. */
static const char *const endings[] = {"", "id", "name", "code", NULL};

static const char *const vague_words[] = {"item",    "parent",    "owner",    "object", "target",
                                          "subject", "entity",    "resource", "record", "source",
                                          "ref",     "reference", "related",  NULL};

static char *
joined(const List *words, int first, int end)
{
    char *text = "";

    for (int i = first; i < end; i++)
        text = psprintf("%s%s", text, (char *) list_nth(words, i));
    return text;
}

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

/* What follows the prefix in the column's name; "" if it starts otherwise. */
static const char *
suffix_after(const Column *column, const char *prefix)
{
    const List *words = split_words(column->element.name);
    const char *name = joined(words, 0, list_length(words));

    return strncmp(name, prefix, strlen(prefix)) == 0 ? name + strlen(prefix) : "";
}

const Column *
type_column_of(const Column *id)
{
    const List *words = words_before_id(id->element.name);
    int count = list_length(words);

    for_each_item (Column, other, words == NIL ? NIL : id->table->columns)
    {
        if (other == id)
            continue;
        if (is_type_suffix(suffix_after(other, joined(words, 0, count))))
            return other;

        /* Django pairs object_id with content_type_id, and target_object_id with target_ct_id. */
        if (strcmp(llast(words), "object") == 0 &&
            is_type_suffix(suffix_after(other, joined(words, 0, count - 1))))
            return other;
    }
    return NULL;
}

bool
has_type_name(const Column *column)
{
    const List *words = split_words(column->element.name);

    for (int first = 0; first < list_length(words); first++)
    {
        if (is_type_suffix(joined(words, first, list_length(words))))
            return true;
    }
    return false;
}

Pairing
pairing_of(const Column *id, const Column *type)
{
    const List *words = words_before_id(id->element.name);

    if (words == NIL || id == type)
        return PAIRING_NONE;
    if (type_column_of(id) == type)
        return PAIRING_NAME;
    if (*suffix_after(type, joined(words, 0, list_length(words))) != '\0')
        return PAIRING_PREFIX;
    return is_listed(llast(words), vague_words) ? PAIRING_VAGUE_ID : PAIRING_NONE;
}

Pairing
best_pairing(const Column *type)
{
    Pairing best = PAIRING_NONE;

    for_each_item (Column, id, type->table->columns)
    {
        Pairing pairing = pairing_of(id, type);

        best = Max(best, pairing);
    }
    return best;
}
