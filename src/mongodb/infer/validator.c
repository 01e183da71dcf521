/*
 * Reads a validator's $jsonSchema into shapes.  Only the keywords that hold for every document are
 * used.  For the others, such as anyOf, inference relies on the documents themselves.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "datum/utf8.h"
#include "mongodb/decode/decoder.h"
#include "mongodb/description/parser.h"
#include "mongodb/infer/shape.h"

/* The longest varchar. */
#define MAX_DECLARED_LENGTH (10 * 1024 * 1024)

/* The text of a string.  NULL for any other value, and if the database cannot encode the string. */
static char *
text_of(const BsonValue *value)
{
    StringInfo text = makeStringInfo();

    return value->type == BSON_TYPE_UTF8 &&
                   append_from_utf8(text, string_of(value), content_length(value))
               ? text->data
               : NULL;
}

static uint32
named_forms(const BsonValue *name)
{
    uint32 forms = 0;

    if (name->type == BSON_TYPE_ARRAY)
    {
        for_each_element (item, name)
            forms |= named_forms(&item);
        return forms;
    }
    if (name->type != BSON_TYPE_UTF8)
        return 0;
    if (strcmp(string_of(name), "number") == 0)
        return FORMS_NUMBER;
    if (strcmp(string_of(name), "boolean") == 0)
        return FORM(BSON_TYPE_BOOL);
    for (int type = BSON_TYPE_DOUBLE; type <= BSON_TYPE_DECIMAL128; type++)
    {
        if (strcmp(string_of(name), bson_type_name(type)) == 0)
            return FORM(type);
    }
    return FORM_JSON_ONLY;
}

/*
 * A migration's validator lists the stored type first, and then the other number types it admits.
 */
static uint32
stored_forms(const BsonValue *names)
{
    uint32 forms = 0;

    if (names->type != BSON_TYPE_ARRAY)
        return named_forms(names);
    for_each_element (name, names)
        forms |= named_forms(&name) & (forms & FORMS_NUMBER ? ~FORMS_NUMBER : ~0U);
    return forms;
}

static char *
bound_of(const BsonValue *schema, const char *keyword, const char *exclusive, bool *excluded)
{
    BsonValue bound = find_field(schema, keyword);
    BsonValue flag = find_field(schema, exclusive);
    char *text = number_text(&bound);

    *excluded = is_true_value(&flag);
    return text != NULL && strpbrk(text, "NI") == NULL ? text : NULL;
}

/*
 * The values of an enum keyword; NIL unless all are strings or numbers.  A null is skipped, because
 * NULL passes any check.
 */
static List *
allowed_values(const BsonValue *list)
{
    List *texts = NIL;

    if (list->type != BSON_TYPE_ARRAY)
        return NIL;
    for_each_element (value, list)
    {
        char *text = value.type == BSON_TYPE_UTF8 ? text_of(&value) : number_text(&value);

        if (text != NULL)
            texts = lappend(texts, text);
        else if (value.type != BSON_TYPE_NULL)
            return NIL;
    }
    return texts;
}

static void
declare_limits(Shape *shape, const BsonValue *schema)
{
    BsonValue list = find_field(schema, "enum");
    BsonValue length = find_field(schema, "maxLength");
    Restriction limits = {.allowed = allowed_values(&list)};

    limits.minimum = bound_of(schema, "minimum", "exclusiveMinimum", &limits.minimum_excluded);
    limits.maximum = bound_of(schema, "maximum", "exclusiveMaximum", &limits.maximum_excluded);
    if (limits.minimum != NULL || limits.maximum != NULL || limits.allowed != NIL)
        shape->restriction = memcpy(palloc(sizeof(limits)), &limits, sizeof(limits));

    double characters = is_integer_value(&length)         ? (double) integer_of(&length)
                        : length.type == BSON_TYPE_DOUBLE ? load_double(length.bytes)
                                                          : 0;

    if (characters >= 1 && characters <= MAX_DECLARED_LENGTH)
        shape->max_length = (int) characters;
}

static Shape *
declared_field(Shape *shape, const char *name)
{
    CHECK_FOR_INTERRUPTS();
    for_each_item (Shape, field, shape->fields)
    {
        if (strcmp(field->name, name) == 0)
            return field;
    }
    shape->fields = lappend(shape->fields, new_shape(shape, name));
    return llast(shape->fields);
}

static void
declare_description(Shape *shape, const BsonValue *schema)
{
    BsonValue text = find_field(schema, "description");

    if (text.type != BSON_TYPE_UTF8)
        return;
    shape->description = text_of(&text);

    const Description *description = parse_description(shape->description);

    shape->is_column = shape->depth > 0 && described_column(description) != NULL;
    shape->migrated |= description->table != NULL || shape->is_column;
    shape->opaque |= shape->is_column;
}

static void
declare(Shape *shape, const BsonValue *schema)
{
    BsonValue bson_type = find_field(schema, "bsonType");
    BsonValue json_type = find_field(schema, "type");
    BsonValue properties = find_field(schema, "properties");
    BsonValue required = find_field(schema, "required");
    BsonValue items = find_field(schema, "items");

    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    shape->declared = true;
    declare_description(shape, schema);
    shape->allowed |= has_migrated_type(shape) ? stored_forms(&bson_type) : named_forms(&bson_type);
    shape->allowed |= named_forms(&json_type);
    declare_limits(shape, schema);
    if (items.type == BSON_TYPE_DOCUMENT)
        declare(item_shape(shape), &items);
    if (shape->opaque)
        return;
    if (properties.type == BSON_TYPE_DOCUMENT)
    {
        for_each_element (property, &properties)
            declare(declared_field(shape, property.name), &property);
    }
    if (required.type != BSON_TYPE_ARRAY)
        return;
    for_each_element (name, &required)
    {
        if (name.type == BSON_TYPE_UTF8)
            declared_field(shape, string_of(&name))->required = true;
    }
}

void
declare_condition(Shape *collection, const BsonValue *condition)
{
    BsonValue schema = find_field(condition, "$jsonSchema");
    BsonValue conjuncts = find_field(condition, "$and");

    check_stack_depth();
    if (schema.type == BSON_TYPE_DOCUMENT)
        declare(collection, &schema);
    if (conjuncts.type != BSON_TYPE_ARRAY)
        return;
    for_each_element (conjunct, &conjuncts)
        declare_condition(collection, &conjunct);
}
