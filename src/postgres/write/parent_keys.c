/*
 * Looks up the keys and columns that connect a child table to its parent.  The mapping records them
 * only as trace rows, so each function searches the origins or the contents of an element.
 */
#include "postgres.h"

#include "postgres/write/parent_keys.h"

static bool
is_made_from(const Element *element, const Element *source)
{
    return traced_from(element, source->kind) == source;
}

ForeignKey *
key_to_parent(const Table *table, const Element *link)
{
    for_each_item (ForeignKey, key, table->foreign_keys)
    {
        if (is_made_from(&key->element, link))
            return key;
    }
    elog(ERROR, "no foreign key links table \"%s\" to \"%s\"", table->element.name, link->name);
}

bool
is_written(const Column *column)
{
    Assert(column->element.origins != NIL);

    return ((TraceRow *) linitial(column->element.origins))->scope != NULL;
}

Column *
position_column(const ForeignKey *key, const Element *link)
{
    for_each_item (Column, column, key->table->columns)
    {
        if (is_made_from(&column->element, link) && !is_written(column) &&
            !list_member_ptr(key->columns, column))
            return column;
    }
    return NULL;
}

const UFeature *
filling_array(const ForeignKey *key)
{
    for_each_item (TraceRow, trace, key->element.origins)
    {
        if (trace->scope != NULL && !is_value_feature(downcast(UFeature, trace->source)))
            return downcast(UFeature, trace->source);
    }
    return NULL;
}

const UFeature *
referenced_id(const Table *table)
{
    for_each_item (TraceRow, trace, table->element.contents)
    {
        if (trace->target->kind == ELEMENT_DECLARED_REFERENCE &&
            is_value_feature(downcast(UFeature, trace->source)))
            return downcast(UFeature, trace->source);
    }
    return NULL;
}

int
column_number(const Column *column)
{
    Assert(list_member_ptr(column->table->columns, column));

    int number = 0;

    while (list_nth(column->table->columns, number) != column)
        number++;
    return number;
}
