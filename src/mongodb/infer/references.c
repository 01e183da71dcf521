/*
 * Finds references: fields whose values are the _ids of a collection.
 *
 * It counts how many values of each field are _ids of each collection, in one pass and in bounded
 * memory.  Every value that could be an _id goes into an external sort, as a hash combined with the
 * number of its field, so that equal values end up next to each other.
 *
 * ObjectIds and UUIDs do not match by chance.  Small integers do all the time, so for integers the
 * field's name must also suggest a reference.
 */
#include "postgres.h"

#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "common/string.h"
#include "miscadmin.h"
#include "utils/tuplesort.h"

#include "compat.h"
#include "model/names.h"
#include "mongodb/infer/shape.h"

#define NUMBER_MASK UINT64CONST(0xFFFF)
#define LONGEST_STRING_KEY 256
#define SHORTEST_STEM 3

typedef enum KeyClass
{
    KEY_NONE,
    KEY_OBJECT_ID,
    KEY_UUID,
    KEY_STRING,
    KEY_INTEGER,
    KEY_CLASSES
} KeyClass;

typedef enum Likeness
{
    UNLIKE,
    ALIKE, /* user_id and app_users */
    SAME   /* user_id and users */
} Likeness;

typedef struct ReferenceTarget
{
    const Shape *collection;
    const char *noun; /* its name in lower case, in the plural, without punctuation */
    KeyClass class;
    int number;
} ReferenceTarget;

typedef struct Candidate
{
    Shape *shape;
    KeyClass class; /* KEY_NONE once it is ruled out */
    int number;
    const ReferenceTarget *owner; /* for an _id */
    int64 distinct;
    bool repeats;
    int64 *matches; /* distinct values, for each target */
} Candidate;

struct ReferenceSearch
{
    List *targets;
    bool has_class[KEY_CLASSES];
    List *candidates;
    Tuplesortstate *sort;
};

static KeyClass
class_of(const BsonValue *value)
{
    if (value->type == BSON_TYPE_OID)
        return KEY_OBJECT_ID;
    if (is_uuid_value(value))
        return KEY_UUID;
    if (value->type == BSON_TYPE_UTF8 && content_length(value) <= LONGEST_STRING_KEY)
        return KEY_STRING;
    return is_integer_value(value) ? KEY_INTEGER : KEY_NONE;
}

/* In lower case, without punctuation. */
static char *
letters_of(const char *name)
{
    char *letters = palloc(strlen(name) + 1);
    int length = 0;

    for (; *name != '\0'; name++)
    {
        if (strchr("_-. $", *name) == NULL)
            letters[length++] = (char) pg_ascii_tolower((unsigned char) *name);
    }
    letters[length] = '\0';
    return letters;
}

/* The name without a suffix that suggests a key, as in user_id or tagIds; NULL if it has none. */
static char *
key_stem(const char *name)
{
    static const char *const endings[] = {"_id",   "_ids", "Id",   "Ids", "ID", "IDs", "_ref",
                                          "_refs", "Ref",  "Refs", "_by", "By", "_to"};
    size_t length = strlen(name);

    for (size_t i = 0; i < lengthof(endings); i++)
    {
        if (length > strlen(endings[i]) && pg_str_endswith(name, endings[i]))
            return pnstrdup(name, length - strlen(endings[i]));
    }
    return NULL;
}

static Likeness
likeness(const Shape *shape, const ReferenceTarget *target)
{
    const char *stem = key_stem(shape->name);
    const char *word = letters_of(stem != NULL ? stem : shape->name);
    const char *noun = plural(word);

    /* A plural name with a single value, as in "comments": 3, is a count and not a reference. */
    if (strlen(word) < SHORTEST_STEM ||
        (stem == NULL && !is_item(shape) && strcmp(noun, word) == 0))
        return UNLIKE;
    if (strcmp(noun, target->noun) == 0)
        return SAME;
    return pg_str_endswith(noun, target->noun) || pg_str_endswith(target->noun, noun) ? ALIKE
                                                                                      : UNLIKE;
}

ReferenceSearch *
begin_reference_search(void)
{
    ReferenceSearch *search = palloc0(sizeof(ReferenceSearch));

    search->sort = tuplesort_begin_datum(INT8OID, Int8LessOperator, InvalidOid, false,
                                         maintenance_work_mem, NULL, TUPLESORT_NONE);
    return search;
}

void
expect_ids(ReferenceSearch *search, const Shape *collection, const BsonValue *id)
{
    ReferenceTarget *target = palloc(sizeof(ReferenceTarget));

    *target = (ReferenceTarget){.collection = collection,
                                .noun = plural(letters_of(collection->name)),
                                .class = class_of(id),
                                .number = list_length(search->targets)};
    search->targets = lappend(search->targets, target);
    search->has_class[target->class] = true;
}

static Candidate *
new_candidate(ReferenceSearch *search, Shape *shape, KeyClass class)
{
    Candidate *candidate = palloc0(sizeof(Candidate));
    bool is_plausible = class != KEY_INTEGER || key_stem(shape->name) != NULL;

    for_each_item (ReferenceTarget, target, search->targets)
    {
        if (is_id(shape) && target->collection == shape->parent)
            candidate->owner = target;
        is_plausible = is_plausible || candidate->owner || likeness(shape, target) != UNLIKE;
    }
    if (!is_plausible || !search->has_class[class] || list_length(search->candidates) > NUMBER_MASK)
        return candidate;
    candidate->shape = shape;
    candidate->class = class;
    candidate->number = list_length(search->candidates);
    search->candidates = lappend(search->candidates, candidate);
    return candidate;
}

void
offer_value(ReferenceSearch *search, Shape *shape, const BsonValue *value)
{
    KeyClass class = class_of(value);

    if (shape->candidate == NULL)
        shape->candidate = new_candidate(search, shape, class);
    if (shape->candidate->class != class)
        shape->candidate->class = KEY_NONE;
    if (shape->candidate->class == KEY_NONE)
        return;

    int64 integer = class == KEY_INTEGER ? integer_of(value) : 0;
    uint64 hash = class == KEY_INTEGER
                      ? hash_bytes_extended((const uint8 *) &integer, sizeof(integer), class)
                      : hash_bytes_extended((const uint8 *) value->bytes, value->size, class);

    tuplesort_putdatum(search->sort,
                       UInt64GetDatum((hash & ~NUMBER_MASK) | shape->candidate->number), false);
}

/* `holders` are the candidates that all contain one particular value. */
static void
count_shared_value(const ReferenceSearch *search, const List *holders)
{
    for_each_item (Candidate, id, holders)
    {
        id->distinct++;
        if (id->owner == NULL)
            continue;
        for_each_item (Candidate, field, holders)
        {
            if (field->owner != NULL)
                continue;
            if (field->matches == NULL)
                field->matches = palloc0(list_length(search->targets) * sizeof(int64));
            field->matches[id->owner->number]++;
        }
    }
}

static void
count_matches(ReferenceSearch *search)
{
    List *holders = NIL;
    uint64 previous = 0;
    Datum datum;
    bool is_null;

    tuplesort_performsort(search->sort);
    while (tuplesort_getdatum(search->sort, true, false, &datum, &is_null, NULL))
    {
        uint64 entry = DatumGetUInt64(datum);
        Candidate *candidate = list_nth(search->candidates, (int) (entry & NUMBER_MASK));

        CHECK_FOR_INTERRUPTS();
        if ((entry ^ previous) > NUMBER_MASK)
        {
            count_shared_value(search, holders);
            list_free(holders);
            holders = NIL;
        }
        if (holders != NIL && entry == previous)
            candidate->repeats = true;
        else
            holders = lappend(holders, candidate);
        previous = entry;
    }
    count_shared_value(search, holders);
    tuplesort_end(search->sort);
}

static const Shape *
collection_of(const Shape *shape)
{
    while (shape->parent != NULL)
        shape = shape->parent;
    return shape;
}

static const Property *
id_of(const ReferenceTarget *target)
{
    const Shape *id = linitial(target->collection->fields);

    Assert(is_id(id));
    return id->candidate != NULL && id->candidate->class == target->class &&
                   id->property->kind == PROPERTY_ID && !id->property->optional &&
                   id->property->type->kind != DATA_JSON
               ? id->property
               : NULL;
}

/* How likely the field is to refer to the target; 0 if the evidence does not support it. */
static int
score(const Candidate *field, const ReferenceTarget *target, const List *sampled)
{
    int64 matches = field->matches[target->number];

    if (matches == 0 || target->class != field->class || id_of(target) == NULL)
        return 0;

    Likeness name = likeness(field->shape, target);
    bool all = matches == field->distinct;
    bool most = matches * 2 >= field->distinct || list_member_ptr(sampled, target->collection);
    bool is_unmistakable = field->class == KEY_OBJECT_ID || field->class == KEY_UUID;

    /* A field that holds every _id of its own collection once is only a copy of the _id. */
    if (field->shape->parent == target->collection && matches == target->collection->objects)
        return 0;
    if (name != UNLIKE && most)
        return 2 * (int) name + all + 1;
    if (all && (field->class != KEY_INTEGER || key_stem(field->shape->name) != NULL))
        return 2;
    return is_unmistakable && most;
}

/* NULL if two collections score the same, or if weak evidence is split between several. */
static const ReferenceTarget *
best_target(const ReferenceSearch *search, const Candidate *field, const List *sampled)
{
    const ReferenceTarget *best = NULL;
    int best_score = 0;
    int matched = 0;

    for_each_item (ReferenceTarget, target, search->targets)
    {
        int points = score(field, target, sampled);

        matched += field->matches[target->number] > 0;
        if (points >= best_score)
            best = points > best_score ? target : NULL;
        best_score = Max(best_score, points);
    }
    return best_score == 1 && matched > 1 ? NULL : best;
}

static void
make_reference(const Candidate *field, const ReferenceTarget *target, const List *sampled)
{
    bool many = is_item(field->shape);
    Property *property = (many ? field->shape->parent : field->shape)->property;
    bool knows_ids = !list_member_ptr(sampled, target->collection);

    if (property == NULL || property->kind != PROPERTY_FIELD || property->type->kind == DATA_JSON ||
        (many && (field->shape->seen & FORM(BSON_TYPE_NULL))))
        return;
    property->kind = PROPERTY_REFERENCE;
    property->target = property_collection(id_of(target));
    property->many = many;
    property->type = many ? property->type->element : property->type;
    property->dangling = knows_ids && field->matches[target->number] < field->distinct;
    property->exclusive = many && knows_ids && !field->repeats &&
                          !list_member_ptr(sampled, collection_of(field->shape));
}

void
end_reference_search(ReferenceSearch *search, const List *sampled)
{
    count_matches(search);
    for_each_item (Candidate, field, search->candidates)
    {
        const ReferenceTarget *target = field->class == KEY_NONE || field->matches == NULL
                                            ? NULL
                                            : best_target(search, field, sampled);

        CHECK_FOR_INTERRUPTS();
        if (target != NULL && !is_id(field->shape))
            make_reference(field, target, sampled);
    }
}
