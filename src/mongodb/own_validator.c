/*
 * Recognizes a validator that this extension wrote, by walking its $jsonSchema side by side with
 * the planned one.
 *
 * The two may differ in the ways that versions and plans differ: in their descriptions, in the
 * columns that they cover, and in the numeric types that they allow, since version 0.1.0 allowed
 * only one BSON type for each number.  Any other difference may be a rule that the user added.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/value.h"

#include "model/text.h"
#include "mongodb/fingerprint.h"
#include "mongodb/lost_settings.h"

static const char *const number_types[] = {"int", "long", "double", "decimal", NULL};

static bool same_schema(const bson_iter_t *old, const bson_iter_t *planned);

static bool
is_described_as(const bson_iter_t *schema, const char *start)
{
    return strncmp(string_at(as_document(schema), "description"), start, strlen(start)) == 0;
}

/* Our descriptions begin with one of these clauses; see mongodb/description/writer.c. */
static bool
is_own_property(const bson_iter_t *schema)
{
    return is_described_as(schema, "column ") || is_described_as(schema, "table ") ||
           is_described_as(schema, "rows of ") || is_described_as(schema, "refers to ");
}

/* String: the values of a keyword that takes one string or an array of strings. */
static List *
strings_of(const bson_iter_t *schema, const char *keyword)
{
    List *strings = NIL;
    bson_iter_t value;

    if (!find_member(schema, keyword, &value))
        return NIL;
    if (BSON_ITER_HOLDS_UTF8(&value))
        return list_make1(makeString((char *) as_string(&value)));
    for (bson_iter_t item = iterate_value(&value); bson_iter_next(&item);)
        if (BSON_ITER_HOLDS_UTF8(&item))
            strings = lappend(strings, makeString((char *) as_string(&item)));
    return strings;
}

static bool
admits_numbers(const bson_iter_t *schema)
{
    for_each_item (String, type, strings_of(schema, "bsonType"))
        if (is_listed(strVal(type), number_types))
            return true;
    return false;
}

static bool
same_types(const bson_iter_t *old, const bson_iter_t *planned)
{
    List *old_types = strings_of(old, "bsonType");
    List *planned_types = strings_of(planned, "bsonType");

    for_each_item (String, added, list_difference(planned_types, old_types))
        if (!is_listed(strVal(added), number_types) || !admits_numbers(old))
            return false;
    return list_difference(old_types, planned_types) == NIL;
}

static bool
find_property(const bson_iter_t *schema, const char *name, bson_iter_t *property)
{
    bson_iter_t properties;

    return find_member(schema, "properties", &properties) &&
           find_member(&properties, name, property);
}

static bool
same_properties(const bson_iter_t *old, const bson_iter_t *planned)
{
    List *old_required = strings_of(old, "required");
    List *planned_required = strings_of(planned, "required");
    bson_iter_t counterpart;

    for_each_item (String, name, old_required)
        if (!find_property(old, strVal(name), &counterpart))
            return false;
    for (bson_iter_t property = iterate_at(as_document(old), "properties");
         bson_iter_next(&property);)
    {
        String *name = makeString((char *) bson_iter_key(&property));

        if (!find_property(planned, strVal(name), &counterpart))
        {
            if (!is_own_property(&property))
                return false;
        }
        else if (list_member(old_required, name) != list_member(planned_required, name) ||
                 !same_schema(&property, &counterpart))
            return false;
    }
    return true;
}

static bool
is_smallint_bound(const bson_iter_t *keyword)
{
    const char *name = bson_iter_key(keyword);

    return (strcmp(name, "minimum") == 0 && bson_iter_as_int64(keyword) == PG_INT16_MIN) ||
           (strcmp(name, "maximum") == 0 && bson_iter_as_int64(keyword) == PG_INT16_MAX);
}

/*
 * Whether the second schema has each keyword of the first with the same value, apart from the
 * keywords that are compared separately.  With `widened`, the second may lack the anyOf and allOf
 * that limit the range of an additional numeric type, and the bounds of a smallint.
 */
static bool
has_keywords_of(const bson_iter_t *first, const bson_iter_t *second, bool widened)
{
    static const char *const compared_apart[] = {"description", "bsonType", "properties",
                                                 "required",    "items",    NULL};
    static const char *const alternatives[] = {"anyOf", "allOf", NULL};
    bson_iter_t keyword;
    bson_iter_t counterpart;

    if (!bson_iter_recurse(first, &keyword))
        return false;
    while (bson_iter_next(&keyword))
    {
        if (widened && is_smallint_bound(&keyword) &&
            !find_member(second, bson_iter_key(&keyword), &counterpart))
            continue;
        if (!is_listed(bson_iter_key(&keyword), compared_apart) &&
            !(widened && is_listed(bson_iter_key(&keyword), alternatives)) &&
            (!find_member(second, bson_iter_key(&keyword), &counterpart) ||
             field_fingerprint(&keyword) != field_fingerprint(&counterpart)))
            return false;
    }
    return true;
}

static bool
same_items(const bson_iter_t *old, const bson_iter_t *planned)
{
    bson_iter_t old_items;
    bson_iter_t planned_items;
    bool has_items = find_member(old, "items", &old_items);

    return has_items == find_member(planned, "items", &planned_items) &&
           (!has_items || same_schema(&old_items, &planned_items));
}

static bool
same_schema(const bson_iter_t *old, const bson_iter_t *planned)
{
    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    return same_types(old, planned) && has_keywords_of(old, planned, false) &&
           has_keywords_of(planned, old, admits_numbers(old)) && same_items(old, planned) &&
           same_properties(old, planned);
}

bool
is_own_validator(const bson_iter_t *old, const bson_iter_t *planned)
{
    bson_iter_t schema = iterate_value(old);
    bson_iter_t planned_schema;

    if (!bson_iter_next(&schema) || !find_member(planned, bson_iter_key(&schema), &planned_schema))
        return false;

    /* A query operator beside $jsonSchema is the user's. */
    return is_described_as(&schema, "table ") && same_schema(&schema, &planned_schema) &&
           !bson_iter_next(&schema);
}
