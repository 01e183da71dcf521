/*
 * Matches names such as customer_id with the keys of root types, through a hash table of stems.
 *
 * A stem is a name in the plural, in lower case and without separators.  Leading words may be
 * missing on either side, so billing_customer_id finds tbl_customers.
 */
#include "postgres.h"

#include "model/words.h"
#include "mongodb/advice/advice.h"

#define STEM_BYTES (2 * NAMEDATALEN)

/* Which name a key is listed under, the most reliable first. */
typedef enum NameKind
{
    BY_CONTAINER,      /* the whole name of its container */
    BY_CONTAINER_TAIL, /* that name without some leading words */
    BY_KEY_FIELD,      /* the name of its field, without "id" */
    NAME_KINDS
} NameKind;

typedef struct StemEntry
{
    char stem[STEM_BYTES];  /* the hash key */
    List *keys[NAME_KINDS]; /* UFeature: each the naming_member() of a root */
} StemEntry;

/*
 * The stems of the words from `first` on.  There are two, because the plural depends on the last
 * word, and a name such as orderstatus does not show where its last word begins.
 */
static List *
stems(const List *words, int first)
{
    const char *start = join_words(words, first, list_length(words) - 1);

    return list_make2(psprintf("%s%s", start, plural(llast(words))),
                      plural(psprintf("%s%s", start, (char *) llast(words))));
}

static void
add_key(HTAB *index, const List *words, int first, NameKind kind, UFeature *key)
{
    for_each_item (char, stem, words == NIL ? NIL : stems(words, first))
    {
        bool found;
        StemEntry *entry = hash_search(index, stem, HASH_ENTER, &found);
        List **keys = &entry->keys[kind];

        if (!found)
            memset(entry->keys, 0, sizeof(entry->keys));
        if (*keys == NIL || llast(*keys) != key)
            *keys = lappend(*keys, key);
    }
}

const Element *
plain_field(const UFeature *feature)
{
    return is_value_feature(feature) && feature->value->kind == RECIPE_SOURCE && !feature->many
               ? feature->value->source
               : NULL;
}

Recipe *
source_value(const UFeature *feature)
{
    if (!is_value_feature(feature) || feature->many)
        return NULL;

    Recipe *value = before_compute(feature->value);

    while (value->kind == RECIPE_CAST)
        value = linitial(value->arguments);
    return value->kind == RECIPE_SOURCE ? value : NULL;
}

const Element *
source_field(const UFeature *feature)
{
    return source_value(feature) == NULL ? NULL : source_value(feature)->source;
}

Rows *
all_rows(const UType *type)
{
    return type->rows->filters == NIL ? type->rows : with_filters(type->rows, NIL);
}

JoinSide
source_side(const UType *type, List *features)
{
    JoinSide side = {.rows = all_rows(type), .features = features};

    for_each_item (UFeature, feature, features)
    {
        if (source_value(feature) == NULL)
            return (JoinSide){0};
        side.values = lappend(side.values, source_value(feature));
    }
    return side;
}

bool
is_named_after(const Element *field, const Element *container)
{
    const List *words = words_before_id(field->name);
    const List *container_words = split_words(container->name);

    return words != NIL && container_words != NIL &&
           strcmp(linitial(stems(words, 0)), linitial(stems(container_words, 0))) == 0;
}

bool
has_generated_values(const UFeature *member)
{
    const Element *field = source_field(member);
    const char *name = field != NULL ? field->name : member->element.name;
    const DataType *type = field != NULL ? field_facts(field).type : feature_type(member);

    return is_integer_type(type) || type->kind == DATA_UUID || pg_strcasecmp(name, "id") == 0 ||
           words_before_id(name) != NIL;
}

static bool
is_own_id(const Element *field)
{
    return pg_strcasecmp(field->name, "id") == 0 || is_named_after(field, container_of(field));
}

/* The member of a root's key after which references to the root are named, or NULL. */
static UFeature *
naming_member(const UType *type)
{
    JoinSide key = source_side(type, key_members(type));

    if (!type->root || key.features == NIL || !are_distinct(key.rows, key.values))
        return NULL;
    for_each_item (UFeature, member, key.features)
    {
        if (list_length(key.features) == 1 ? is_identity_type(feature_type(member))
                                           : is_own_id(source_field(member)))
            return member;
    }
    return NULL;
}

HTAB *
index_keys(const USchema *schema)
{
    HASHCTL options = {
        .keysize = STEM_BYTES, .entrysize = sizeof(StemEntry), .hcxt = CurrentMemoryContext};
    HTAB *index = hash_create("uschema keys by name", list_length(schema->types) + 1, &options,
                              HASH_ELEM | HASH_STRINGS | HASH_CONTEXT);
    ElementMap *listed = new_element_map();

    for_each_item (UType, type, schema->types)
    {
        UFeature *key = naming_member(type);
        const Element *field = key != NULL ? source_field(key) : NULL;

        /* A type that a script extracts from an entity has the same key, and comes later. */
        if (field == NULL || mapped(listed, field) != NULL)
            continue;
        map_element(listed, field, key);

        const List *words = split_words(container_of(field)->name);

        add_key(index, words, 0, BY_CONTAINER, key);

        /* With a composite key, as in order_item, the last words usually name another container. */
        if (list_length(key_members(type)) > 1)
            continue;
        for (int first = 1; first < list_length(words); first++)
            add_key(index, words, first, BY_CONTAINER_TAIL, key);
        add_key(index, words_before_id(field->name), 0, BY_KEY_FIELD, key);
    }
    return index;
}

List *
keys_named(HTAB *index, const List *words)
{
    for (int first = 0; first < list_length(words); first++)
    {
        const List *candidates = stems(words, first);

        for (NameKind kind = BY_CONTAINER; kind < NAME_KINDS; kind++)
        {
            for_each_item (char, stem, candidates)
            {
                const StemEntry *entry = hash_search(index, stem, HASH_FIND, NULL);

                if (entry != NULL && entry->keys[kind] != NIL)
                    return entry->keys[kind];
            }
        }
    }
    return NIL;
}

List *
candidate_keys(HTAB *index, const Element *field)
{
    const List *words = words_before_id(field->name);
    List *keys = keys_named(index, words);
    const char *schema = container_facts(container_of(field)).schema_name;
    List *near = NIL;

    if (keys == NIL && list_length(words) == 1 && strcmp(linitial(words), "parent") == 0)
        keys = keys_named(index, split_words(container_of(field)->name));
    for_each_item (UFeature, key, keys)
    {
        if (source_field(key) == field)
            return NIL;
        if (schema != NULL &&
            strcmp(container_facts(container_of(source_field(key))).schema_name, schema) == 0)
            near = lappend(near, key);
    }
    return near != NIL ? near : keys;
}
