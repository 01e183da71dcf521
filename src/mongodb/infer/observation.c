/*
 * Merges documents into shapes.
 *
 * Memory use is bounded for any data.  Beyond a limit on the number of fields, the depth or the
 * number of shapes, the fields of an object get no more shapes, and the object becomes JSON.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "mongodb/decode/decoder.h"
#include "mongodb/infer/shape.h"

/* Each object and each array is one level.  Every array adds a column to the keys below it. */
#define MAX_SHAPE_DEPTH 12
#define MAX_COLLECTION_SHAPES 20000
#define LARGEST_EXACT_DOUBLE (INT64CONST(1) << 53)

Shape *
new_shape(Shape *parent, const char *name)
{
    Shape *shape = palloc0(sizeof(Shape));

    shape->name = pstrdup(name);
    shape->parent = parent;
    if (parent != NULL)
    {
        shape->depth = parent->depth + 1;
        shape->migrated = parent->migrated;
    }
    return shape;
}

/* An array inside an array becomes JSON, whatever it holds. */
Shape *
item_shape(Shape *array)
{
    if (array->item == NULL)
    {
        array->item = new_shape(array, array->name);
        array->item->opaque = array->opaque || is_item(array);
    }
    return array->item;
}

static uint32
form_of(const BsonValue *value)
{
    switch (value->type)
    {
        case BSON_TYPE_INT64:
            return integer_of(value) > LARGEST_EXACT_DOUBLE ||
                           integer_of(value) < -LARGEST_EXACT_DOUBLE
                       ? FORM_WIDE_INTEGER
                       : FORM(value->type);
        case BSON_TYPE_BINARY:
            if (binary_subtype(value) == BSON_SUBTYPE_BINARY)
                return FORM(value->type);
            return is_uuid_value(value) ? FORM_UUID : FORM_JSON_ONLY;
        case BSON_TYPE_DATE_TIME:
            return is_timestamp_date(load_int64(value->bytes)) ? FORM(value->type) : FORM_JSON_ONLY;
        case BSON_TYPE_MINKEY:
        case BSON_TYPE_MAXKEY:
            return FORM_JSON_ONLY;
        default:
            return FORM(value->type);
    }
}

static int
count_characters(const BsonValue *string)
{
    int count = 0;

    for (int i = 0; i < content_length(string); i++)
        count += (string_of(string)[i] & 0xC0) != 0x80;
    return count;
}

/* Fields mostly come in one order, so the search starts after the last one found. */
static Shape *
find_field_shape(Survey *survey, Shape *object, const char *name, int *next)
{
    int count = list_length(object->fields);

    for (int tried = 0; tried < count; tried++)
    {
        Shape *field = list_nth(object->fields, *next %= count);

        (*next)++;
        if (strcmp(field->name, name) == 0)
            return field;
    }
    if (count >= MAX_TABLE_FIELDS || (survey->shapes >= MAX_COLLECTION_SHAPES && object->depth > 0))
    {
        object->overflowed = true;
        return NULL;
    }
    survey->shapes++;
    object->fields = lappend(object->fields, new_shape(object, name));
    return llast(object->fields);
}

static void
observe_object(Survey *survey, Shape *shape, const BsonValue *object)
{
    int next = 0;

    shape->objects++;
    if (shape->key != NULL)
        observe_embedded_id(shape, object);
    if (shape->depth > 0 && !has_declared_fields(shape) &&
        (shape->overflowed || shape->depth > MAX_SHAPE_DEPTH))
        shape->opaque = true;
    if (shape->opaque)
        return;
    for_each_element (value, object)
    {
        Shape *field = find_field_shape(survey, shape, value.name, &next);

        if (field != NULL)
            observe(survey, field, &value);
    }
}

void
observe(Survey *survey, Shape *shape, const BsonValue *value)
{
    uint32 form = form_of(value);

    CHECK_FOR_INTERRUPTS();
    shape->seen |= form;
    shape->values++;
    if (value->type == BSON_TYPE_DOCUMENT)
        observe_object(survey, shape, value);
    else if (value->type == BSON_TYPE_ARRAY)
    {
        check_stack_depth();
        for_each_element (item, value)
            observe(survey, item_shape(shape), &item);
    }
    else if (value->type != BSON_TYPE_NULL && !shape->migrated)
    {
        if (value->type == BSON_TYPE_UTF8 && shape->max_length > 0)
            shape->longest = Max(shape->longest, count_characters(value));
        offer_value(survey->references, shape, value);
    }
}
