/*
 * Polymorphic associations: an id field, and a type field that names the table of each row's id.
 *
 * A reference has one target, so the pair gets one for each table that its rows name.  The two
 * fields stay as they are.  That keeps the rows of unknown types, and the indexes on the pair.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "check/links/polymorphism.h"
#include "check/links/words.h"
#include "datum/comparison.h"
#include "model/text.h"
#include "mongodb/advice/pairs.h"
#include "mongodb/advice/vocabulary.h"

/* A field with more distinct values than this is not a type field. */
#define MAX_TYPE_NAMES 1000

/* Each reference is a field of every document, and a join for every row. */
#define MAX_REFERENCES 20

#define SAMPLED_ROWS 100

/* A class can come with its module, as in Shop::Item, shop.item or App\Models\Item. */
#define MODULE_SEPARATORS ":.\\/|"

static char *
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

static List *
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
    const List *names = pair->source->inspector->distinct_texts(
        pair->source, pair->id->owner->rows, value, pair->id->value, rows, MAX_TYPE_NAMES);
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

static bool
can_hold_names(const Element *field)
{
    return is_character_type(field_facts(field).type) || field_facts(field).type->kind == DATA_ENUM;
}

/* Whether a field's values show that it is the pair's type field, although its name does not. */
static bool
is_type_field(const Pair *pair, const Element *field)
{
    const Element *id = plain_field(pair->id);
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
    const Element *id = plain_field(pair->id);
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

static const char *
without_module(const char *class)
{
    const char *name = class + strlen(class);

    while (name > class && strchr(MODULE_SEPARATORS, name[-1]) == NULL)
        name--;
    return name;
}

static bool
ends_in(const char *name, const char *other)
{
    const char *rest = words_after(name, other);

    return rest != NULL && rest[0] == '\0';
}

/*
 * The key of the one table that a class stands for, or NULL.  A wrong guess would link unrelated
 * rows, so AdminUser does not find users, and blog.item does not find shop_item.
 */
static const UFeature *
key_of_class(const Pair *pair, const char *class)
{
    const List *keys = keys_of_class(pair, class);
    const UFeature *key = list_length(keys) == 1 ? linitial(keys) : NULL;

    if (key == NULL || list_length(key_members(key->owner)) > 1 ||
        comparison_of(feature_type(pair->id), feature_type(key)) == NOT_COMPARABLE)
        return NULL;

    const char *table = rows_name(key->owner->rows);

    return ends_in(table, without_module(class)) &&
                   (without_module(class) == class || ends_in(spaced_name(class), table))
               ? key
               : NULL;
}

/*
 * For Django's content types: a recipe for "7|shop|item", which is the type field's value followed
 * by the class that it stands for.  NULL for any other type field.
 */
static Recipe *
content_type_recipe(const UFeature *type)
{
    const UType *target = type->held ? type->target : NULL;
    const UFeature *application = target ? find_element(target->features, "app_label") : NULL;
    const UFeature *model = target ? find_element(target->features, "model") : NULL;

    if (application == NULL || model == NULL || plain_field(application) == NULL ||
        plain_field(model) == NULL || !is_integer_type(feature_type(type)))
        return NULL;
    return key_text_recipe(list_make3(type->value, lookup_recipe(type->path, application->value),
                                      lookup_recipe(type->path, model->value)));
}

static const char *
quote_constant(const char *text)
{
    StringInfo quoted = makeStringInfo();

    appendStringInfoChar(quoted, '\'');
    for (const char *c = text; *c != '\0'; c++)
    {
        if (strchr("'\\\n\r", *c) != NULL)
            appendStringInfoChar(quoted, '\\');
        appendStringInfoChar(quoted, *c == '\n' ? 'n' : *c == '\r' ? 'r' : *c);
    }
    appendStringInfoChar(quoted, '\'');
    return quoted->data;
}

/* commentable_id and BlogPost give commentable_blog_post.  item_id and Item give item. */
static const char *
reference_name(const Pair *pair, const char *class)
{
    const char *stem = name_before_id(pair->id->element.name);
    const char *name = stem != NULL ? stem : pair->id->element.name;
    bool is_camel = strchr(pair->id->element.name, '_') == NULL && islower((unsigned char) name[0]);

    if (ends_in(name, without_module(class)))
        return name;
    for_each_item (char, word, split_words(without_module(class)))
        name = psprintf("%s_%s", name, word);
    return is_camel ? camel_case(name) : name;
}

static int
compare_texts(const ListCell *first, const ListCell *second)
{
    return strcmp(lfirst(first), lfirst(second));
}

/* char *: an operation for each value of the type field that names a table. */
static List *
typed_references(const Pair *pair, ElementMap *names, const UFeature *type, int *unknown)
{
    const UType *owner = pair->id->owner;
    const Recipe *content_type = content_type_recipe(type);
    List *operations = NIL;

    if (content_type == NULL && !can_hold_names(pair->type))
        return NIL;

    List *values = pair->source->inspector->distinct_texts(
        pair->source, owner->rows, content_type != NULL ? content_type : type->value,
        pair->id->value, PG_INT64_MAX, MAX_TYPE_NAMES);

    list_sort(values, compare_texts);
    for_each_item (char, value, values)
    {
        size_t number = content_type != NULL ? strcspn(value, "|") : 0;
        const char *class = content_type != NULL ? value + number + 1 : value;
        const UFeature *key = key_of_class(pair, class);

        *unknown += key == NULL;
        if (key == NULL)
            continue;

        const char *name = claim_field_name(names, owner, reference_name(pair, class));

        operations = lappend(
            operations,
            psprintf("ADD REF %s::%s? TO %s WHERE %s = %s AND %s = %s", orion_name(owner),
                     quote_uschema_name(name), orion_name(key->owner), orion_name(pair->id),
                     orion_name(key), orion_name(type),
                     content_type != NULL ? pnstrdup(value, number) : quote_constant(value)));
    }
    return operations;
}

void
suggest_typed_references(Advisor *advisor, List **suggestions, ElementMap *names, const Pair *pair)
{
    const char *id = selector_text(pair->id);
    List *operations = NIL;
    int unknown = 0;

    for_each_item (UFeature, type, pair->id->owner->features)
    {
        if (plain_field(type) == pair->type && type->stored && operations == NIL)
            operations = typed_references(pair, names, type, &unknown);
    }
    if (operations == NIL || list_length(operations) > MAX_REFERENCES)
    {
        (void) suggest(
            advisor, &advisor->remarks,
            (Suggestion){psprintf("%s stays a plain field. %s appears to name its table,\nand %s.",
                                  id, orion_name(pair->type),
                                  operations == NIL ? "no row names one that the plan has"
                                                    : "names too many for a reference to each")});
        return;
    }

    const char *reason =
        psprintf("%s refers to the table that %s names. Add a reference for each.\n"
                 "Both fields stay%s.",
                 id, orion_name(pair->type),
                 unknown == 0 ? ", with their indexes"
                              : psprintf(", also for the %s that no table was found for",
                                         counted(unknown, "type")));

    for_each_item (char, operation, operations)
        (void) suggest(advisor, suggestions, (Suggestion){reason, operation});
}
