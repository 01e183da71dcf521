/*
 * The rule that finds references which no foreign key declares.
 *
 * Small integers are in every key, so values alone prove nothing.  The name chooses the target, and
 * the values only confirm it.  Names are compared in the plural, in lower case and without
 * underscores.  Leading words may be missing on either side: billing_customer_id finds
 * tbl_customers.  The rest of a composite key, such as tenant_id, must be there by its own names.
 *
 * A column of a polymorphic pair gets no reference, as a join would ignore the other half.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/hsearch.h"
#include "utils/memutils.h"

#include "check/links/polymorphism.h"
#include "check/links/words.h"
#include "check/report.h"
#include "datum/attempt.h"
#include "model/text.h"
#include "mongodb/advice/advisor.h"
#include "orion/edit/joins.h"
#include "orion/orion.h"
#include "postgres/read/distinct.h"
#include "postgres/reader.h"

/* With no constraint, a few values have usually lost their target. */
#define MATCHING_SHARE 0.95

/* A column with more different values than this does not name tables. */
#define MAX_TYPE_NAMES 1000

#define SAMPLED_ROWS 100

#define STEM_BYTES (2 * NAMEDATALEN)

/* How a key comes by a name, from the most telling. */
typedef enum Kinship
{
    KINSHIP_TABLE,
    KINSHIP_PREFIXED_TABLE,
    KINSHIP_KEY_COLUMN,
    KINSHIPS
} Kinship;

typedef struct Namesakes
{
    char stem[STEM_BYTES]; /* the hash key */
    List *keys[KINSHIPS];  /* UFeature: each the naming_member() of a root */
} Namesakes;

typedef struct Match
{
    UFeature *column; /* whose name chose the key */
    UType *target;
    JoinSide sides[2];
    int64 values;
    int64 found;
} Match;

/* Of the words from `first` on.  There are two, as orderstatus hides what its last word is. */
static List *
stems(const List *words, int first)
{
    const char *start = "";

    for (int i = first; i < list_length(words) - 1; i++)
        start = psprintf("%s%s", start, (char *) list_nth(words, i));
    return list_make2(psprintf("%s%s", start, plural(llast(words))),
                      plural(psprintf("%s%s", start, (char *) llast(words))));
}

static void
list_key(HTAB *index, const List *words, int first, Kinship kinship, UFeature *key)
{
    for_each_item (char, stem, words == NIL ? NIL : stems(words, first))
    {
        bool found;
        Namesakes *namesakes = hash_search(index, stem, HASH_ENTER, &found);
        List **keys = &namesakes->keys[kinship];

        if (!found)
            memset(namesakes->keys, 0, sizeof(namesakes->keys));
        if (*keys == NIL || llast(*keys) != key)
            *keys = lappend(*keys, key);
    }
}

/* The column that the feature is the plain value of, or NULL. */
static const Column *
plain_column(const UFeature *feature)
{
    return is_column_feature(feature) && feature->value->kind == RECIPE_SOURCE && !feature->many
               ? downcast(Column, feature->value->source)
               : NULL;
}

/* Without features unless all are plain columns. */
static JoinSide
plain_side(const UType *type, List *features)
{
    JoinSide side = {.rows = type->rows, .features = features};

    for_each_item (UFeature, feature, features)
    {
        if (plain_column(feature) == NULL)
            return (JoinSide){0};
        side.values = lappend(side.values, feature->value);
    }
    return side;
}

/* Whether its whole name is that of the table, and then "id". */
static bool
is_named_after(const Column *column, const Table *table)
{
    const List *words = words_before_id(column->element.name);
    const List *table_words = split_words(table->element.name);

    return words != NIL && table_words != NIL &&
           strcmp(linitial(stems(words, 0)), linitial(stems(table_words, 0))) == 0;
}

static bool
is_own_id(const Column *column)
{
    return pg_strcasecmp(column->element.name, "id") == 0 || is_named_after(column, column->table);
}

/* The member of a root's key that others name the root by, or NULL. */
static UFeature *
naming_member(const UType *type)
{
    JoinSide key = plain_side(type, key_members(type));

    if (!type->root || key.features == NIL || !are_distinct(key.rows, key.values))
        return NULL;
    for_each_item (UFeature, member, key.features)
    {
        if (list_length(key.features) == 1 ? is_identity_type(feature_type(member))
                                           : is_own_id(plain_column(member)))
            return member;
    }
    return NULL;
}

static HTAB *
index_keys(const USchema *schema)
{
    HASHCTL options = {
        .keysize = STEM_BYTES, .entrysize = sizeof(Namesakes), .hcxt = CurrentMemoryContext};
    HTAB *index = hash_create("uschema keys by name", list_length(schema->types) + 1, &options,
                              HASH_ELEM | HASH_STRINGS | HASH_CONTEXT);
    ElementMap *listed = new_element_map();

    for_each_item (UType, type, schema->types)
    {
        UFeature *key = naming_member(type);
        const Column *column = key != NULL ? plain_column(key) : NULL;

        /* What a script extracts from an entity comes after it, and has the same key. */
        if (column == NULL || mapped(listed, column) != NULL)
            continue;
        map_element(listed, column, key);

        const List *words = split_words(column->table->element.name);

        list_key(index, words, 0, KINSHIP_TABLE, key);

        /* The last words of order_item, keyed within its order, name another table. */
        if (list_length(key_members(type)) > 1)
            continue;
        for (int first = 1; first < list_length(words); first++)
            list_key(index, words, first, KINSHIP_PREFIXED_TABLE, key);
        list_key(index, words_before_id(column->element.name), 0, KINSHIP_KEY_COLUMN, key);
    }
    return index;
}

/* UFeature: the keys that the most of the words name, in the most telling way. */
static List *
keys_named(HTAB *index, const List *words)
{
    for (int first = 0; first < list_length(words); first++)
    {
        const List *spellings = stems(words, first);

        for (Kinship kinship = KINSHIP_TABLE; kinship < KINSHIPS; kinship++)
        {
            for_each_item (char, stem, spellings)
            {
                const Namesakes *namesakes = hash_search(index, stem, HASH_FIND, NULL);

                if (namesakes != NULL && namesakes->keys[kinship] != NIL)
                    return namesakes->keys[kinship];
            }
        }
    }
    return NIL;
}

/* Of several namesakes, those in the column's own schema, if any is. */
static List *
candidate_keys(HTAB *index, const Column *column)
{
    const List *words = words_before_id(column->element.name);
    List *keys = keys_named(index, words);
    List *near = NIL;

    if (keys == NIL && list_length(words) == 1 && strcmp(linitial(words), "parent") == 0)
        keys = keys_named(index, split_words(column->table->element.name));
    for_each_item (UFeature, key, keys)
    {
        if (plain_column(key) == column)
            return NIL;
        if (strcmp(plain_column(key)->table->schema, column->table->schema) == 0)
            near = lappend(near, key);
    }
    return near != NIL ? near : keys;
}

/* Pairs the column with `named`, and the key's other members with their namesakes. */
static bool
pair_columns(Match *match, const UFeature *named)
{
    const UType *child = match->column->owner;
    List *columns = NIL;

    for_each_item (UFeature, member, key_members(match->target))
    {
        UFeature *column =
            member == named ? match->column : find_element(child->features, member->element.name);

        if (column == NULL || plain_column(column) == NULL || list_member_ptr(columns, column) ||
            !are_alike(feature_type(column), feature_type(member)))
            return false;
        columns = lappend(columns, column);
    }
    match->sides[0] = plain_side(child, columns);
    match->sides[1] = plain_side(match->target, key_members(match->target));
    return true;
}

/* The reader makes the join, so it compares as a job's will. */
static void
count_matches(void *argument)
{
    Match *match = argument;
    Step *step = join_step(match->sides[0], match->sides[1]);
    Reader *reader = postgres_reader(READ_ANY_ORDER);
    Cursor *cursor = reader->open(reader, match->column->owner, "");
    MemoryContext row =
        AllocSetContextCreate(CurrentMemoryContext, "uschema match row", ALLOCSET_DEFAULT_SIZES);

    (void) cursor->bind(cursor, match->column->value);
    (void) cursor->bind(cursor, lookup_recipe(list_make1(step), linitial(step->to)));
    if (reader->prepare != NULL)
        reader->prepare(cursor);
    reader->start(cursor, NULL, NULL);

    MemoryContext caller = MemoryContextSwitchTo(row);

    for (; cursor->next(cursor); MemoryContextReset(row))
    {
        CHECK_FOR_INTERRUPTS();
        match->values += !cursor->nulls[0];
        match->found += cursor->error.sqlstate == 0 && !cursor->nulls[1];
        cursor->error = (RowError){0};
    }
    reader->close(cursor);
    MemoryContextSwitchTo(caller);
}

/* With no values yet, the name alone has to leave no doubt. */
static bool
confirm(Match *match)
{
    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "uschema match", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(memory);
    bool counted_all = attempt(count_matches, match) == NULL;

    MemoryContextSwitchTo(caller);
    MemoryContextDelete(memory);
    if (!counted_all)
        return false;
    if (match->values > 0)
        return (double) match->found >= MATCHING_SHARE * (double) match->values;
    return match->target != match->column->owner &&
           is_named_after(plain_column(match->column),
                          downcast(Table, rows_container(match->target->rows)));
}

/* One column becomes the reference.  Several get one beside them, named without the "id". */
static const char *
reference_name(const Match *match)
{
    const char *name = match->column->element.name;
    size_t length = strlen(name);

    if (list_length(match->sides[0].features) == 1)
        return name;
    while (strchr(WORD_SEPARATORS, name[length - 1]) != NULL)
        length--;
    length -= strlen("id");
    while (length > 1 && strchr(WORD_SEPARATORS, name[length - 1]) != NULL)
        length--;
    return free_feature_name(match->column->owner, pnstrdup(name, length));
}

static Suggestion
describe_match(const Match *match)
{
    const char *target = orion_name(match->target);
    const char *evidence = match->values == 0
                               ? "has no values yet"
                               : psprintf("in " INT64_FORMAT " of its %s", match->found,
                                          counted(match->values, "value"));

    return (Suggestion){
        psprintf("%s matches the key of %s in name and type, and %s.\nNo foreign key says so.",
                 selector_text(match->column), target, evidence),
        psprintf("ADD REF %s::%s TO %s %s", orion_name(match->column->owner),
                 quote_uschema_name(reference_name(match)), target,
                 where_clause(match->sides[0], match->sides[1]))};
}

/* What the values of a column name, in the rows that have an id. */
typedef struct NameClues
{
    int values;
    int table_names;
    bool names_target;
    bool names_several;
} NameClues;

static NameClues
read_naming(HTAB *index, const Match *match, const Column *column, int64 rows)
{
    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "uschema type names", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(memory);
    const Recipe *value = source_recipe(unconstify(Element *, &column->element), column->type);
    const List *first_keys = NIL;
    NameClues naming = {0};

    for_each_item (char, name,
                   distinct_texts(match->column->owner->rows, value, match->column->value, rows,
                                  MAX_TYPE_NAMES))
    {
        /* A class can come with its module, as in Shop::Item, shop.item or App\Models\Item. */
        for (char *c = name; *c != '\0'; c++)
        {
            if (strchr(":.\\/", *c) != NULL)
                *c = ' ';
        }

        const List *keys = strlen(name) < NAMEDATALEN ? keys_named(index, split_words(name)) : NIL;

        naming.values++;
        naming.table_names += keys != NIL;
        if (first_keys == NIL)
            first_keys = keys;
        naming.names_several |= keys != NIL && linitial(keys) != linitial(first_keys);
        for_each_item (UFeature, key, keys)
            naming.names_target |= key->owner == match->target;
    }
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(memory);
    return naming;
}

static bool
can_hold_names(const Column *column)
{
    return is_character_type(column->type) || column->type->kind == DATA_ENUM;
}

/* For a column that is not named as the other half. */
static bool
tells_table(HTAB *index, const Match *match, const Column *column)
{
    const Column *id = plain_column(match->column);
    bool has_telling_name = has_type_name(column) || pairing_of(id, column) == PAIRING_PREFIX;
    Pairing best = best_pairing(column);

    if (best == PAIRING_NAME)
        return false;

    /* Free text can end in a table's name by chance, and its first rows spare a scan of it. */
    if (!has_telling_name)
    {
        NameClues sample = read_naming(index, match, column, SAMPLED_ROWS);

        if (2 * sample.table_names <= sample.values)
            return false;
    }

    NameClues naming = read_naming(index, match, column, PG_INT64_MAX);

    return naming.names_several && (naming.names_target || pairing_of(id, column) == best);
}

/* The other half of a polymorphic pair, known by its name and by its values; or NULL. */
static const Column *
find_type_column(HTAB *index, const Match *match)
{
    const Column *id = plain_column(match->column);
    const Column *named = type_column_of(id);

    for_each_item (UFeature, compared, match->sides[0].features)
    {
        if (plain_column(compared) == named)
            return NULL;
    }
    if (downcast(Table, rows_container(match->column->owner->rows)) != id->table ||
        (named != NULL && !can_hold_names(named)))
        return named;
    if (named != NULL)
    {
        NameClues naming = read_naming(index, match, named, PG_INT64_MAX);

        if (naming.values == 0 || naming.table_names > 0)
            return named;
    }
    for_each_item (Column, column, id->table->columns)
    {
        if (column != id && can_hold_names(column) && tells_table(index, match, column))
            return column;
    }
    return NULL;
}

/* Where the values fit several keys, nothing says which is meant. */
static void
suggest_reference(Advisor *advisor, List **suggestions, HTAB *index, UFeature *column)
{
    Match only = {0};

    for_each_item (UFeature, key, candidate_keys(index, plain_column(column)))
    {
        Match match = {column, key->owner};

        if (!pair_columns(&match, key) || !confirm(&match))
            continue;
        if (only.target != NULL)
            return;
        only = match;
    }
    if (only.target == NULL)
        return;

    const Column *type = find_type_column(index, &only);

    if (type == NULL)
        (void) suggest(advisor, suggestions, describe_match(&only));
    else
        remark(
            advisor,
            psprintf(
                "%s stays a plain field, although it matches the key of %s.\n"
                "%s seems to say which table each row refers to, and a reference has one target.",
                selector_text(column), orion_name(only.target), orion_name(type)));
}

/* Column: those that a foreign key or a script's link already joins by, on the pointing side. */
static ElementMap *
linked_columns(const MigrationPlan *plan)
{
    ElementMap *linked = new_element_map();

    for_each_item (Table, table, relational_schema(plan)->tables)
    {
        for_each_item (ForeignKey, key, table->foreign_keys)
        {
            for_each_item (Column, column, key->columns)
                map_element(linked, column, key);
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
    ElementMap *linked = linked_columns(advisor->draft);
    List *suggestions = NIL;

    for_each_item (UFeature, feature, all_features(advisor->draft->pivot))
    {
        const Column *column = plain_column(feature);

        CHECK_FOR_INTERRUPTS();
        if (column != NULL && feature->stored && mapped(linked, column) == NULL)
            suggest_reference(advisor, &suggestions, index, feature);
    }
    hash_destroy(index);
    return suggestions;
}
