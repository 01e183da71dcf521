/*
 * Walks two $jsonSchemas side by side.  They may differ in what versions and plans differ in: their
 * descriptions, the columns that they know, and how numbers are admitted, since 0.1.0 took only one
 * BSON type for each.  Any other difference may be a rule of the user's.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "model/text.h"
#include "mongodb/fingerprint.h"
#include "mongodb/own_validator.h"

static const char *const number_types[] = {"int", "long", "double", "decimal", NULL};

static bool same_schema(const bson_iter_t *old, const bson_iter_t *planned);

static bool
find_field(const bson_iter_t *document, const char *name, bson_iter_t *field)
{
    return bson_iter_recurse(document, field) && bson_iter_find(field, name);
}

static bool
is_described_as(const bson_iter_t *schema, const char *start)
{
    bson_iter_t description;

    return find_field(schema, "description", &description) && BSON_ITER_HOLDS_UTF8(&description) &&
           strncmp(bson_iter_utf8(&description, NULL), start, strlen(start)) == 0;
}

/* By the clauses that begin the descriptions in mongodb/description/writer.c. */
static bool
is_own_property(const bson_iter_t *schema)
{
    return is_described_as(schema, "column ") || is_described_as(schema, "table ") ||
           is_described_as(schema, "rows of ") || is_described_as(schema, "refers to ");
}

/* char *: of a keyword that takes one string or an array of them. */
static List *
strings_of(const bson_iter_t *schema, const char *keyword)
{
    List *strings = NIL;
    bson_iter_t value;
    bson_iter_t item;

    if (!find_field(schema, keyword, &value))
        return NIL;
    if (BSON_ITER_HOLDS_UTF8(&value))
        return list_make1((char *) bson_iter_utf8(&value, NULL));
    for (bool open = bson_iter_recurse(&value, &item); open && bson_iter_next(&item);)
        if (BSON_ITER_HOLDS_UTF8(&item))
            strings = lappend(strings, (char *) bson_iter_utf8(&item, NULL));
    return strings;
}

static bool
has_string(const List *strings, const char *wanted)
{
    ListCell *cell;

    foreach (cell, strings)
        if (strcmp(lfirst(cell), wanted) == 0)
            return true;
    return false;
}

static bool
admits_numbers(const bson_iter_t *schema)
{
    ListCell *cell;

    foreach (cell, strings_of(schema, "bsonType"))
        if (is_listed(lfirst(cell), number_types))
            return true;
    return false;
}

static bool
same_types(const bson_iter_t *old, const bson_iter_t *planned)
{
    List *old_types = strings_of(old, "bsonType");
    List *planned_types = strings_of(planned, "bsonType");
    ListCell *cell;

    foreach (cell, old_types)
        if (!has_string(planned_types, lfirst(cell)))
            return false;
    foreach (cell, planned_types)
        if (!has_string(old_types, lfirst(cell)) &&
            !(is_listed(lfirst(cell), number_types) && admits_numbers(old)))
            return false;
    return true;
}

static bool
find_property(const bson_iter_t *schema, const char *name, bson_iter_t *property)
{
    bson_iter_t properties;

    return find_field(schema, "properties", &properties) && find_field(&properties, name, property);
}

static bool
same_properties(const bson_iter_t *old, const bson_iter_t *planned)
{
    List *old_required = strings_of(old, "required");
    List *planned_required = strings_of(planned, "required");
    bson_iter_t properties;
    bson_iter_t property;
    bson_iter_t counterpart;
    ListCell *cell;

    foreach (cell, old_required)
        if (!find_property(old, lfirst(cell), &property))
            return false;
    if (!find_field(old, "properties", &properties) || !bson_iter_recurse(&properties, &property))
        return true;
    while (bson_iter_next(&property))
    {
        const char *name = bson_iter_key(&property);

        if (!find_property(planned, name, &counterpart))
        {
            if (!is_own_property(&property))
                return false;
        }
        else if (has_string(old_required, name) != has_string(planned_required, name) ||
                 !same_schema(&property, &counterpart))
            return false;
    }
    return true;
}

/*
 * Whether each of the first schema's other keywords is in the second, with the same value.  With
 * `widened`, the second may lack the alternatives that bound a further type of number.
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
        if (!is_listed(bson_iter_key(&keyword), compared_apart) &&
            !(widened && is_listed(bson_iter_key(&keyword), alternatives)) &&
            (!find_field(second, bson_iter_key(&keyword), &counterpart) ||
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
    bool has_items = find_field(old, "items", &old_items);

    return has_items == find_field(planned, "items", &planned_items) &&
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
    bson_iter_t schema;
    bson_iter_t planned_schema;

    if (!bson_iter_recurse(old, &schema) || !bson_iter_next(&schema) ||
        !find_field(planned, bson_iter_key(&schema), &planned_schema))
        return false;

    /* A query operator beside $jsonSchema is the user's. */
    return is_described_as(&schema, "table ") && same_schema(&schema, &planned_schema) &&
           !bson_iter_next(&schema);
}
