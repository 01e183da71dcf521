/*
 * Turns shapes into the properties of the document model.  It decides for each shape whether it
 * becomes a field of some type, an embedded document, or JSON.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"

#include "compat.h"
#include "datum/types.h"
#include "datum/utf8.h"
#include "model/names.h"
#include "mongodb/description/parser.h"
#include "mongodb/infer/shape.h"

/* An object is a map if it has this many keys, and few of them recur. */
#define MIN_MAP_KEYS 8
#define SPARSE_MAP_KEYS 32
#define SPARSE_MAP_RATIO 5

/*
 * If an object has too many fields, a field gets a column only if at least one in this many of the
 * objects has it.
 */
#define COMMON_FIELD_RATIO 20

static const uint32 FORM_NULL = FORM(BSON_TYPE_NULL);

/*
 * The forms that are allowed or were seen.  Both count, because a validator does not check the
 * documents that were stored before it.
 */
static uint32
forms_of(const Shape *shape)
{
    if (shape == NULL)
        return 0;

    uint32 allowed = shape->allowed;
    uint32 seen = shape->seen;

    /* Since the migration, drivers may have written the column's numbers as other types. */
    if (has_migrated_type(shape) && (allowed & FORMS_NUMBER) != 0 &&
        (allowed & FORMS_NUMBER) != FORMS_NUMBER)
        seen &= ~FORMS_NUMBER;

    /* "number" and "binData" name several forms, of which the documents show the one in use. */
    if ((allowed & FORMS_NUMBER) == FORMS_NUMBER && (seen & FORMS_NUMBER) != 0)
        allowed &= ~FORMS_NUMBER;
    if (seen & FORM_UUID)
        allowed &= ~FORM(BSON_TYPE_BINARY);

    /* A validator allows any number of dimensions in a migrated array. */
    if (shape->migrated && is_item(shape))
        allowed &= ~FORM(BSON_TYPE_ARRAY);
    return allowed | seen;
}

static bool
is_only(const Shape *shape, uint32 form)
{
    return (forms_of(shape) & ~FORM_NULL) == form;
}

static DataKind
number_kind(uint32 forms)
{
    if ((forms & ~FORMS_INTEGER) == 0)
        return forms == FORM(BSON_TYPE_INT32) ? DATA_INTEGER : DATA_BIGINT;
    return forms & (FORM(BSON_TYPE_DECIMAL128) | FORM_WIDE_INTEGER) ? DATA_NUMERIC : DATA_DOUBLE;
}

static DataKind
scalar_kind(uint32 forms)
{
    if (forms != 0 && (forms & ~FORMS_NUMBER) == 0)
        return number_kind(forms);
    switch (forms)
    {
        case FORM(BSON_TYPE_BOOL):
            return DATA_BOOLEAN;
        case FORM(BSON_TYPE_UTF8):
        case FORM(BSON_TYPE_SYMBOL):
        case FORM(BSON_TYPE_CODE):
            return DATA_TEXT;
        case FORM(BSON_TYPE_OID):
            return DATA_OBJECT_ID;
        case FORM(BSON_TYPE_DATE_TIME):
            return DATA_TIMESTAMPTZ;
        case FORM(BSON_TYPE_BINARY):
            return DATA_BINARY;
        case FORM_UUID:
            return DATA_UUID;
        default:
            return DATA_JSON;
    }
}

static DataType *
scalar_type(const Shape *shape)
{
    DataKind kind = scalar_kind(forms_of(shape) & ~FORM_NULL);

    if (kind == DATA_TEXT && shape->max_length > 0 && shape->longest <= shape->max_length)
        return data_type_of(VARCHAROID, shape->max_length + VARHDRSZ);
    return builtin_type(kind);
}

static DataType *
value_type(const Shape *shape)
{
    DataType *item = is_only(shape, FORM(BSON_TYPE_ARRAY)) && shape->item != NULL
                         ? scalar_type(shape->item)
                         : NULL;

    return item != NULL && item->kind != DATA_JSON ? array_type(item) : scalar_type(shape);
}

/*
 * Whether a key is a number, a date, an ObjectId, a UUID or an email address, rather than a name
 * that a programmer chose.
 */
static bool
looks_like_data(const char *key)
{
    size_t digits = strspn(key, "0123456789");
    size_t hexadecimal = strspn(key, "0123456789abcdefABCDEF-");

    return (digits > 0 && strchr("-/:.", key[digits]) != NULL) ||
           (hexadecimal >= 2 * (size_t) OBJECT_ID_BYTES && key[hexadecimal] == '\0') ||
           (strchr(key, '@') != NULL && key[0] != '@');
}

/* Whether the keys of an object are data, so that it should become JSON rather than columns. */
static bool
is_map(const Shape *object)
{
    int keys = list_length(object->fields);
    int data_keys = 0;
    int lone_keys = 0;
    int64 values = 0;

    for_each_item (Shape, field, object->fields)
    {
        data_keys += looks_like_data(field->name);
        lone_keys += field->values == 1;
        values += field->values;
    }
    return object->overflowed || data_keys * 2 > keys ||
           (keys >= MIN_MAP_KEYS && object->objects > 2 && lone_keys * 4 > keys * 3) ||
           (keys >= SPARSE_MAP_KEYS && values * SPARSE_MAP_RATIO < keys * object->objects);
}

/* Whether its values are all objects with fields that are worth columns. */
static bool
is_record(const Shape *shape)
{
    return is_only(shape, FORM(BSON_TYPE_DOCUMENT)) && !shape->opaque &&
           (has_declared_fields(shape) || (shape->fields != NIL && !is_map(shape)));
}

static bool
may_be_missing(const Survey *survey, const Shape *shape)
{
    if (shape->values < shape->parent->objects || (forms_of(shape) & FORM_NULL))
        return true;
    return !shape->required && (shape->declared || survey->sampled);
}

static bool
is_compound_id(const Shape *id)
{
    if (!is_record(id) || (forms_of(id) & FORM_NULL) ||
        list_length(id->fields) > INDEX_MAX_KEYS / 2)
        return false;
    for_each_item (Shape, part, id->fields)
    {
        if (part->values < id->objects || (forms_of(part) & FORM_NULL) ||
            parse_description(part->description)->table != NULL ||
            scalar_kind(forms_of(part)) == DATA_JSON)
            return false;
    }
    return true;
}

static void
shape_id(const Survey *survey, Shape *shape, Property *id)
{
    id->optional = shape->values < shape->parent->objects || shape->parent->is_time_series;
    if (!id->optional && is_compound_id(shape))
    {
        id->kind = PROPERTY_EMBEDDED;
        add_properties(survey, shape, &id->element);
        return;
    }
    id->kind = PROPERTY_ID;
    id->type = forms_of(shape) == 0          ? builtin_type(DATA_OBJECT_ID)
               : forms_of(shape) & FORM_NULL ? builtin_type(DATA_JSON)
                                             : scalar_type(shape);
}

/* Bounds apply only to numbers, and neither bounds nor allowed values apply to JSON. */
static Restriction *
restriction_of(const Shape *shape, const DataType *type)
{
    Restriction *restriction = shape->restriction;

    if (restriction == NULL || (forms_of(shape) & ~(FORMS_NUMBER | FORM_NULL)) == 0)
        return type->kind == DATA_JSON ? NULL : restriction;
    restriction->minimum = restriction->maximum = NULL;
    return type->kind == DATA_TEXT && restriction->allowed != NIL ? restriction : NULL;
}

static void
shape_property(const Survey *survey, Shape *shape, Property *property)
{
    const Description *description = parse_description(shape->description);
    bool is_array = description->table != NULL || description->children != NULL
                        ? shape->item != NULL && shape->item->declared
                        : is_only(shape, FORM(BSON_TYPE_ARRAY)) && shape->item != NULL;
    Shape *single = is_array ? shape->item : shape;

    property->optional = may_be_missing(survey, shape);
    if (description->children != NULL || description->item != NULL)
    {
        property->kind = PROPERTY_REFERENCE;
        property->many = is_array;
        property->type = scalar_type(single);
    }
    else if (description->table != NULL ||
             (is_record(single) && !(is_array && (forms_of(single) & FORM_NULL))))
    {
        property->kind = PROPERTY_EMBEDDED;
        property->many = is_array;
        add_properties(survey, single, &property->element);
    }
    else
    {
        property->type = value_type(shape);
        property->restriction = restriction_of(shape, property->type);
    }
}

static char *
field_name(const Shape *shape, const Element *parent)
{
    StringInfo name = makeStringInfo();

    if (!append_from_utf8(name, shape->name, (int) strlen(shape->name)))
        ereport(ERROR, errcode(ERRCODE_UNTRANSLATABLE_CHARACTER),
                errmsg("the name of a field of \"%s\" is not UTF-8, or does not fit this "
                       "database's encoding",
                       parent->name),
                errhint("Rename the field, or use a database whose encoding is UTF8."));
    return name->data;
}

void
add_properties(const Survey *survey, Shape *shape, Element *parent)
{
    NameSet *names = new_name_set(0);

    check_stack_depth();
    for_each_item (Shape, field, shape->fields)
    {
        char *name = claim_name(names, field_name(field, parent));

        if (shape->overflowed && !field->declared && !is_id(field) &&
            field->values * COMMON_FIELD_RATIO < shape->objects)
            continue;
        field->property = add_property(parent, PROPERTY_FIELD, name);
        field->property->description = field->description;
        if (is_id(field))
            shape_id(survey, field, field->property);
        else
            shape_property(survey, field, field->property);

        /* The parts of a compound _id are never missing. */
        if (is_id(shape))
            field->property->optional = false;
    }
    if (!shape->overflowed)
        return;

    Property *others = add_property(parent, PROPERTY_FIELD, claim_name(names, "other_fields"));

    others->type = builtin_type(DATA_JSON);
    others->optional = true;
    others->catch_all = true;
}
