/*
 * The Writer that turns instances into rows of tables.
 *
 * An instance of a root or of an aggregate becomes one row, which its values fill in.  Each item of
 * an array of references becomes a row of its own.  A nested row of either kind starts out with the
 * key of its parent row, and with its position in the array.  Finished rows go to a Batch.
 */
#include "postgres.h"

#include "datum/cast.h"
#include "datum/types.h"
#include "postgres/write/batch.h"
#include "postgres/write/parent_keys.h"
#include "postgres/write/staging.h"

/* One column of a foreign key, which is copied from the parent's row. */
typedef struct InheritedValue
{
    int from; /* in the parent's row */
    int to;
    Cast *cast;
    const Column *column;
} InheritedValue;

/* The row that is being built for one table.  It is reused for each instance. */
typedef struct Row
{
    BatchTable *table;
    int width;
    Datum *values;
    bool *nulls;
    const struct Row *parent;
    List *inherited; /* InheritedValue */
    int position;    /* the column for the position in the array, or -1 */
    int32 count;     /* the rows of the current array so far */
    int start;       /* the batch's length when the instance began */
    bool lacks_parent_key;
} Row;

struct Slot
{
    Row *row;
    int column; /* the one that takes the value; -1 for a root or an aggregate */
    Cast *cast;
    bool is_item; /* each value is an item of an array, and makes a row of its own */
};

typedef struct TableWriter
{
    Writer methods;
    const TableTarget *target;
    Batch *batch;
    List *tables; /* BatchTable: those that count in `rows`, which staged array items do not */
    int64 rows;
} TableWriter;

/* `element` is a Table, or a ForeignKey whose staging table takes the items of an array. */
static Row *
new_row(TableWriter *self, const Element *element, Row *parent)
{
    const char *staging = mapped(self->target->staging, element);
    Row *row = palloc0(sizeof(Row));

    Assert(element->kind == ELEMENT_CONTAINER || staging != NULL);
    row->table =
        open_batch_table(self->batch, self->target->schema, staging ? staging : element->name);
    row->width = row->table->descriptor->natts;
    row->values = palloc0(row->width * sizeof(Datum));
    row->nulls = palloc(row->width * sizeof(bool));
    row->parent = parent;
    row->position = -1;
    if (element->kind == ELEMENT_CONTAINER)
        self->tables = lappend(self->tables, row->table);
    return row;
}

static Form_pg_attribute
attribute_of(const Row *row, int column)
{
    Assert(column >= 0 && column < row->width);
    return TupleDescAttr(row->table->descriptor, column);
}

static Cast *
cast_into(const Row *row, int column, Oid type)
{
    Form_pg_attribute attribute = attribute_of(row, column);

    return make_cast(type, data_type_of(attribute->atttypid, attribute->atttypmod), NULL);
}

/*
 * Arranges for the row to copy the key from its parent.  `first` is the position of the key's first
 * column in a staging table of array items, or -1 if the row is one of the key's own table.
 */
static void
inherit_key(Row *row, const ForeignKey *key, int first)
{
    Assert(row->parent != NULL);

    for (int i = 0; i < list_length(key->columns); i++)
    {
        InheritedValue *value = palloc0(sizeof(InheritedValue));

        value->column = list_nth(key->columns, i);
        value->from = column_number(list_nth(key->target_columns, i));
        value->to = first >= 0 ? first + i : column_number(value->column);

        Form_pg_attribute from = attribute_of(row->parent, value->from);
        Form_pg_attribute to = attribute_of(row, value->to);

        if (from->atttypid != to->atttypid || from->atttypmod != to->atttypmod)
            value->cast = cast_into(row, value->to, from->atttypid);
        row->inherited = lappend(row->inherited, value);
    }
}

static Row *
new_child_row(TableWriter *self, const Table *table, const Slot *parent, const Element *link)
{
    Row *row = new_row(self, &table->element, parent->row);
    const ForeignKey *key = key_to_parent(table, link);
    const Column *position = position_column(key, link);

    inherit_key(row, key, -1);
    if (position != NULL)
        row->position = column_number(position);
    return row;
}

static void
bind_item(TableWriter *self, Slot *slot, const Slot *parent, const TraceRow *trace)
{
    slot->is_item = true;
    if (trace->target->kind == ELEMENT_FIELD)
    {
        const Column *column = downcast(Column, trace->target);

        slot->row = new_child_row(self, column->table, parent, trace->source);
        slot->column = column_number(column);
        return;
    }
    slot->row = new_row(self, trace->target, parent->row);
    slot->row->position = STAGED_POSITION;
    slot->column = STAGED_ITEM;
    inherit_key(slot->row, downcast(ForeignKey, trace->target), STAGED_KEY);
}

static Slot *
bind_slot(Writer *writer, Slot *parent, const TraceRow *trace, Oid type)
{
    TableWriter *self = (TableWriter *) writer;
    Slot *slot = palloc0(sizeof(Slot));

    if (trace->target->kind == ELEMENT_CONTAINER)
    {
        slot->row = parent == NULL ? new_row(self, trace->target, NULL)
                                   : new_child_row(self, downcast(Table, trace->target), parent,
                                                   trace->source);
        slot->column = -1;
        return slot;
    }
    Assert(parent != NULL);
    if (is_value_feature(downcast(UFeature, trace->source)))
    {
        /* An _id that arrays refer to goes to the extra, last column of the staging table. */
        slot->row = parent->row;
        slot->column = trace->target->kind == ELEMENT_FIELD
                           ? column_number(downcast(Column, trace->target))
                           : slot->row->width - 1;
    }
    else
        bind_item(self, slot, parent, trace);
    if (attribute_of(slot->row, slot->column)->atttypid != type)
        slot->cast = cast_into(slot->row, slot->column, type);
    return slot;
}

static bool
inherit(Row *row, RowError *error)
{
    for_each_item (InheritedValue, value, row->inherited)
    {
        Datum *datum = &row->values[value->to];
        bool *is_null = &row->nulls[value->to];

        *datum = row->parent->values[value->from];
        *is_null = row->parent->nulls[value->from];
        if (unlikely(*is_null))
            *error = (RowError){.sqlstate = ERRCODE_NOT_NULL_VIOLATION,
                                .field = value->column->element.name,
                                .problem = "the parent has no value for its children to refer to",
                                .remedy = "Correct the document."};
        if (*is_null || (value->cast != NULL && !apply_cast(value->cast, datum, is_null, error)))
        {
            *is_null = true;
            return false;
        }
    }
    return true;
}

static bool
start_row(Row *row, RowError *error)
{
    memset(row->nulls, true, row->width);
    if (row->position >= 0)
    {
        row->values[row->position] = Int32GetDatum(++row->count);
        row->nulls[row->position] = false;
    }
    return inherit(row, error);
}

static void
begin_instance(Writer *writer, Slot *slot)
{
    RowError ignored;

    slot->row->start = ((TableWriter *) writer)->batch->length;
    slot->row->lacks_parent_key = !start_row(slot->row, &ignored);
}

static bool
end_instance(Writer *writer, Slot *slot, RowError *error)
{
    Batch *batch = ((TableWriter *) writer)->batch;
    Row *row = slot->row;

    /* Writer.begin cannot return a row error, so repeat the step that failed there. */
    if (unlikely(row->lacks_parent_key))
        return inherit(row, error);
    if (unlikely(!add_batch_row(batch, row->table, row->values, row->nulls, error)))
        return false;
    if (row->parent == NULL)
        writer->bytes += write_full_batch(batch);
    return true;
}

static void
discard_instance(Writer *writer, Slot *slot)
{
    truncate_batch(((TableWriter *) writer)->batch, slot->row->start);
}

static void
restart_count(Writer *writer, Slot *slot)
{
    slot->row->count = 0;
}

static inline bool
set_value(const Slot *slot, Datum value, bool is_null, RowError *error)
{
    Row *row = slot->row;

    row->values[slot->column] = value;
    row->nulls[slot->column] = is_null;
    return likely(slot->cast == NULL) || is_null ||
           apply_cast(slot->cast, &row->values[slot->column], &row->nulls[slot->column], error);
}

static bool
put_item(TableWriter *self, const Slot *slot, Datum value, RowError *error)
{
    Row *row = slot->row;

    return start_row(row, error) && set_value(slot, value, false, error) &&
           add_batch_row(self->batch, row->table, row->values, row->nulls, error);
}

static int
put_values(Writer *writer, Slot *const *slots, const Datum *values, const bool *nulls, int count,
           RowError *error)
{
    for (int i = 0; i < count; i++)
    {
        const Slot *slot = slots[i];

        if (slot->is_item ? !nulls[i] && !put_item((TableWriter *) writer, slot, values[i], error)
                          : slot->column >= 0 && !set_value(slot, values[i], nulls[i], error))
            return i;
    }
    return count;
}

static void
flush_rows(Writer *writer)
{
    TableWriter *self = (TableWriter *) writer;

    writer->bytes += close_batch(self->batch);
    for_each_item (BatchTable, table, self->tables)
        self->rows += table->inserted;
}

/* The engine counts a source instance as one row, however many rows it becomes. */
List *
close_table_writer(Target *base, Writer *writer, Tally *tally)
{
    tally->rows += ((TableWriter *) writer)->rows - tally->instances;
    return NIL;
}

Writer *
open_table_writer(Target *base, const Element *table, bool whole)
{
    TableWriter *self = palloc0(sizeof(TableWriter));

    self->methods = (Writer){.bind = bind_slot,
                             .begin = begin_instance,
                             .end = end_instance,
                             .discard = discard_instance,
                             .begin_list = restart_count,
                             .end_list = restart_count,
                             .put = put_values,
                             .flush = flush_rows};
    self->target = (TableTarget *) base;
    self->batch = new_batch();
    return &self->methods;
}
