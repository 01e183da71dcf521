/*
 * Tests properties against the limits of MongoDB's indexes.
 */
#include "postgres.h"

#include "model/text.h"
#include "mongodb/mapping/index_limits.h"
#include "mongodb/render/collection_json.h"

#define MAX_INDEX_FIELDS 32
#define MILLISECOND_DIGITS 3

const Property *
innermost_array(const Property *property)
{
    DataKind kind = property->type ? property->type->kind : DATA_COMPOSITE;

    if (kind == DATA_ARRAY || kind == DATA_MULTIRANGE ||
        (kind == DATA_JSON && !is_geojson_type(property->type)))
        return property;
    return enclosing_array(property);
}

static bool
encloses(const Property *outer, const Property *inner)
{
    while (inner != NULL && inner != outer)
        inner = parent_property(inner);
    return inner == outer;
}

/* Inside an array, MongoDB takes a name made of digits for a position. */
static bool
has_ambiguous_path(const Property *property)
{
    for (const Property *parent; (parent = parent_property(property)) != NULL; property = parent)
    {
        const char *name = property->element.name;

        if (parent->many && name[strspn(name, "0123456789")] == '\0')
            return true;
    }
    return false;
}

const char *
why_not_indexable(const List *properties)
{
    const Property *deepest = NULL;

    if (list_length(properties) > MAX_INDEX_FIELDS)
        return psprintf("it has more than %d fields", MAX_INDEX_FIELDS);
    for_each_item (Property, property, properties)
    {
        const Property *array = innermost_array(property);

        if (strcmp(field_path(&property->element), "_fts") == 0)
            return "MongoDB reserves the name _fts for text indexes";
        if (property->many && is_geojson_type(property->type))
            return psprintf("%s is an array of bare shapes, which a 2dsphere index takes only "
                            "inside sub-documents, as they are before UNNEST",
                            field_path(&property->element));
        if (has_ambiguous_path(property))
            return psprintf("MongoDB would read %s as a position in an array",
                            field_path(&property->element));
        if (array == NULL || (deepest != NULL && encloses(array, deepest)))
            continue;
        if (deepest != NULL && !encloses(deepest, array))
            return "more than one of its fields can hold an array";
        deepest = array;
    }
    return NULL;
}

bool
is_plain_type(const DataType *type)
{
    return type->kind != DATA_COMPOSITE && type->kind != DATA_HSTORE && type->kind != DATA_RANGE &&
           type->kind != DATA_MULTIRANGE && type->kind != DATA_JSON && type->kind != DATA_ARRAY;
}

const char *
why_not_scalar(const Property *property)
{
    const DataType *type = property->type;
    const char *path = field_path(&property->element);

    if (innermost_array(property) != NULL)
        return psprintf(innermost_array(property) == property ? "%s can hold an array"
                                                              : "%s is inside an array",
                        path);
    if (type == NULL || !is_plain_type(type))
        return psprintf("%s is a sub-document", path);
    return NULL;
}

bool
is_cut_to_milliseconds(const Property *property, const PlanOptions *options)
{
    const DataType *type = property->type;

    return type != NULL && (type->kind == DATA_TIMESTAMP || type->kind == DATA_TIMESTAMPTZ) &&
           type->precision > MILLISECOND_DIGITS && !options->string_timestamps;
}

/* Two values of the type that are equal but are written differently, or NULL if it has none. */
static const char *
equal_texts(const DataType *type)
{
    switch (type->kind)
    {
        case DATA_INTERVAL:
            return "1 day and 24 hours";
        case DATA_NUMERIC:
            return type->precision == 0 ? "1.0 and 1.00" : NULL;
        case DATA_JSON:
            return "1.0 and 1.00";
        case DATA_REAL:
        case DATA_DOUBLE:
            return "0 and -0";
        case DATA_ARRAY:
        case DATA_RANGE:
        case DATA_MULTIRANGE:
            return strstr(type->element->base_sql, "citext") != NULL ? "a and A"
                                                                     : equal_texts(type->element);
        default:
            return NULL;
    }
}

const char *
why_equality_differs(const UFeature *member)
{
    if (!is_value_feature(member))
        return NULL;

    const DataType *stored = feature_type(member);
    const Recipe *value = member->value;

    /* A key that is stored only as _id is a text, unless its type can be an identity. */
    if (!is_character_type(stored) && stored->kind != DATA_INTERVAL &&
        stored->kind != DATA_BINARY && (member->stored || is_identity_type(stored)))
        return NULL;
    while (value->kind == RECIPE_CAST || value->kind == RECIPE_SIDE ||
           value->kind == RECIPE_LOOKUP || value->kind == RECIPE_COALESCE)
        value = linitial(value->arguments);

    const char *example = equal_texts(recipe_type(value));

    return example == NULL ? NULL
                           : psprintf("%s is stored as text, in which %s differ",
                                      member->element.name, example);
}

const char *
why_no_predicate(const IndexOptions *options, const PlanOptions *plan_options)
{
    for_each_item (PredicateTerm, term, options->predicate)
    {
        const Property *property = list_nth(options->tested, term->field);
        const char *path = field_path(&property->element);
        bool is_json = property->type != NULL && property->type->kind == DATA_JSON;

        /* A filter's null also matches an array that has a null, and JSON's own null. */
        if (innermost_array(property) != NULL &&
            !(is_json && term->test == TEST_NOT_NULL && enclosing_array(property) == NULL))
            return psprintf("its predicate tests %s, which can be in or hold an array", path);
        for_each_item (char, value, term->values)
        {
            if (stored_constant(property->type, value, plan_options) == NULL)
                return psprintf("its predicate compares %s with %s, which MongoDB cannot hold",
                                path, value);
        }
    }
    return NULL;
}

const char *
why_no_collation(const IndexOptions *options)
{
    static const char *const languages[] = {
        "af",  "am", "ar",  "as",  "az",  "be",  "bg", "bn",  "bo", "bs", "ca", "chr", "cs",
        "cy",  "da", "de",  "dsb", "dz",  "ee",  "el", "en",  "eo", "es", "et", "fa",  "fi",
        "fil", "fo", "fr",  "ga",  "gl",  "gu",  "ha", "haw", "he", "hi", "hr", "hsb", "hu",
        "hy",  "id", "ig",  "is",  "it",  "ja",  "ka", "kk",  "kl", "km", "kn", "ko",  "kok",
        "ky",  "lb", "lkt", "ln",  "lo",  "lt",  "lv", "mk",  "ml", "mn", "mr", "ms",  "mt",
        "my",  "nb", "ne",  "nl",  "nn",  "om",  "or", "pa",  "pl", "ps", "pt", "ro",  "ru",
        "se",  "si", "sk",  "sl",  "smn", "sq",  "sr", "sv",  "sw", "ta", "te", "th",  "to",
        "tr",  "ug", "uk",  "ur",  "vi",  "wae", "yi", "yo",  "zh", "zu", NULL};
    TextEquality equality;

    if (options->collation == NULL || (parse_text_equality(options->collation, &equality) &&
                                       is_listed(equality.language, languages)))
        return NULL;
    return psprintf("MongoDB has no collation %s", options->collation);
}

/* Whether the texts stay distinct under a collation that keeps digits and punctuation. */
static bool
differ_beyond_case(const List *texts)
{
    for (int i = 0; i < list_length(texts); i++)
    {
        for (const char *c = list_nth(texts, i); *c != '\0'; c++)
        {
            if (*c < ' ' || *c > '~')
                return false;
        }
        for (int j = 0; j < i; j++)
        {
            if (pg_strcasecmp(list_nth(texts, i), list_nth(texts, j)) == 0)
                return false;
        }
    }
    return texts != NIL;
}

/* Whether two values that the validator allows can be equal under the collation. */
static bool
can_be_folded(const Property *property, const TextEquality *equality)
{
    static const char *const caseless_types[] = {
        "inet", "cidr", "macaddr", "macaddr8", "time without time zone", NULL};
    const DataType *type = property->type;
    const Restriction *restriction = property->restriction;

    if (type->kind == DATA_OTHER)
        return !is_listed(type->base_sql, caseless_types);
    if (!is_character_type(type) && type->kind != DATA_ENUM)
        return false;
    return equality->numeric || equality->ignores_punctuation ||
           !differ_beyond_case(restriction != NULL && restriction->allowed != NIL
                                   ? restriction->allowed
                                   : type->labels);
}

static bool
has_letters(const List *texts)
{
    for_each_item (char, text, texts)
    {
        for (const char *c = text; *c != '\0'; c++)
        {
            if (IS_HIGHBIT_SET(*c) || pg_ascii_toupper(*c) != pg_ascii_tolower(*c))
                return true;
        }
    }
    return false;
}

List *
folded_beyond_source(const List *properties, const IndexOptions *options)
{
    TextEquality equality;
    List *folded = NIL;

    if (options->collation == NULL || !parse_text_equality(options->collation, &equality))
        return NIL;
    for (int i = 0; i < list_length(properties); i++)
    {
        if (folding_at(options, i) == FOLD_NONE &&
            can_be_folded(list_nth(properties, i), &equality))
            folded = lappend(folded, list_nth(properties, i));
    }
    for_each_item (PredicateTerm, term, options->predicate)
    {
        Property *property = list_nth(options->tested, term->field);

        if (has_letters(term->values) && can_be_folded(property, &equality))
            folded = list_append_unique_ptr(folded, property);
    }
    return folded;
}
