/*
 * Decides what the _id of a migrated document or sub-document is to its table.  Usually it repeats
 * the key's fields, and needs no column.  If a script deleted the key's own field, only the _id
 * holds that column's value.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "mongodb/description/untrusted_sql.h"
#include "mongodb/infer/shape.h"
#include "mongodb/read/repeated_key.h"

static Shape *
id_shape(const Shape *object)
{
    for_each_item (Shape, field, object->fields)
    {
        if (strcmp(field->name, "_id") == 0)
            return field;
    }
    return NULL;
}

static bool
is_filled_from_parent(const Description *table, const char *column)
{
    for_each_item (char, name, table->link != NULL ? table->link->columns : NIL)
    {
        if (strcmp(name, column) == 0)
            return true;
    }
    return false;
}

/*
 * Gives the _id the description of the column that it alone holds, so that the column keeps its
 * name, type, sequence and foreign keys.
 */
static void
describe_id_as_column(const Description *table, Shape *id)
{
    const List *key = parse_description(id->description)->derived_from;
    bool replaced;

    if (list_length(key) != 1 || is_filled_from_parent(table, linitial(key)))
        return;
    for_each_item (ColumnClause, column, table->columns)
    {
        if (strcmp(column->name, linitial(key)) != 0)
            continue;

        const DataType *type = described_type(column, &replaced);

        /* For other types the _id holds only the value's text, which does for an unknown type. */
        if (type == NULL || is_identity_type(type))
            id->description = column->text;
    }
}

void
declare_ids(Shape *shape)
{
    const Description *table = parse_description(shape->description);
    Shape *object = shape->depth > 0 && shape->item != NULL ? shape->item : shape;
    Shape *id = id_shape(object);

    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    if (table->table == NULL)
        return;
    if (id != NULL)
        describe_id_as_column(table, id);
    if (id != NULL && shape->depth > 0)
        object->key = begin_embedded_key(id->description, shape->description);
    for_each_item (Shape, field, object->fields)
    {
        if (object->key != NULL)
            offer_key_field(object->key, field->name, field->description);
        declare_ids(field);
    }
}

void
observe_embedded_id(Shape *shape, const BsonValue *object)
{
    if (id_repeats_key(shape->key, object))
        return;
    shape->key = NULL;
    id_shape(shape)->description = NULL;
}
