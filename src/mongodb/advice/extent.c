/*
 * A Writer that adds up sizes and builds no document, so that it can measure past MongoDB's limit.
 * Values go through the same encoders as in a job.
 *
 * Statistics are not good enough: they may be stale, they miss a single large parent, and they give
 * only the size of the pointer for a TOASTed value.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "engine/engine.h"
#include "model/lineage.h"
#include "mongodb/advice/advice.h"
#include "mongodb/bson_append.h"
#include "mongodb/document_slot.h"

/* This writer's Slot: the running sizes of the collection or of one property. */
typedef struct Gauge
{
    Extent *extent;
    struct Gauge *parent;
    SlotFormat format;
    int64 bytes; /* in the current document */
    int64 start; /* `bytes` when the current occurrence began */
    int64 items;
} Gauge;

typedef struct SizeWriter
{
    Writer writer;
    const PlanOptions *options;
    MemoryContext memory; /* outlives the task */
    Extent *collection;
    List *gauges; /* the root's first */
    StringInfo buffer;
} SizeWriter;

typedef struct CountedFields
{
    List *fields;
    FanOut fan_out;
} CountedFields;

static Slot *
bind_gauge(Writer *writer, Slot *parent, const TraceRow *trace, Oid type)
{
    SizeWriter *self = (SizeWriter *) writer;
    Gauge *gauge = palloc0(sizeof(Gauge));

    self->gauges = lappend(self->gauges, gauge);
    if (parent == NULL)
    {
        gauge->extent = self->collection;
        self->buffer = makeStringInfo();
        return (Slot *) gauge;
    }

    gauge->parent = (Gauge *) parent;
    gauge->format = slot_format(trace, type, self->options);

    MemoryContext task = MemoryContextSwitchTo(self->memory);

    gauge->extent = palloc0(sizeof(Extent));
    gauge->parent->extent->parts = lappend(gauge->parent->extent->parts, gauge->extent);
    MemoryContextSwitchTo(task);
    return (Slot *) gauge;
}

static void
add_bytes(Gauge *gauge, int64 bytes)
{
    for (; gauge != NULL; gauge = gauge->parent)
        gauge->bytes += bytes;
}

static void
begin_occurrence(Gauge *gauge)
{
    gauge->start = gauge->bytes;
    gauge->items = 0;
    if (gauge->parent != NULL)
        add_bytes(gauge, ELEMENT_OVERHEAD + gauge->format.key_length);
}

static void
end_occurrence(const Gauge *gauge)
{
    Extent *extent = gauge->extent;

    extent->occurrences++;
    extent->largest = Max(extent->largest, gauge->bytes - gauge->start);
    extent->items += gauge->items;
    extent->most_items = Max(extent->most_items, gauge->items);
}

/* In BSON, the name of each item of an array is its position. */
static void
begin_value(Gauge *gauge)
{
    char position[MAXINT8LEN + 1];

    if (gauge->format.many)
        add_bytes(gauge, ELEMENT_OVERHEAD + pg_lltoa(gauge->items++, position));
    else
        begin_occurrence(gauge);
}

static void
begin_instance(Writer *writer, Slot *slot)
{
    begin_value((Gauge *) slot);
    add_bytes((Gauge *) slot, EMPTY_DOCUMENT_BYTES);
}

/*
 * A discarded instance counts as far as it was written, because a job might reach the size limit
 * before it meets the row error.
 */
static void
close_instance(Writer *writer, Slot *slot)
{
    const Gauge *gauge = (Gauge *) slot;
    bool is_largest = gauge->bytes > gauge->extent->largest;

    if (!gauge->format.many)
        end_occurrence(gauge);
    if (gauge->parent != NULL)
        return;
    for_each_item (Gauge, part, ((SizeWriter *) writer)->gauges)
    {
        if (is_largest)
            part->extent->in_largest = part->bytes;
        part->bytes = 0;
    }
}

static bool
end_instance(Writer *writer, Slot *slot, RowError *error)
{
    close_instance(writer, slot);
    return true;
}

static void
begin_list(Writer *writer, Slot *slot)
{
    begin_occurrence((Gauge *) slot);
    add_bytes((Gauge *) slot, EMPTY_DOCUMENT_BYTES);
}

static void
end_list(Writer *writer, Slot *slot)
{
    end_occurrence((Gauge *) slot);
}

static int64
encoded_bytes(const SizeWriter *self, Encoder *encoder, Datum value)
{
    RowError error = {0};
    Encoding encoding = {.buffer = self->buffer,
                         .limit = MAX_DOCUMENT_BYTES,
                         .depth = 1,
                         .omit_nulls = self->options->omit_nulls,
                         .error = &error};

    resetStringInfo(self->buffer);
    (void) encoder->encode(encoder, value, &encoding);
    return encoding.too_large ? MAX_DOCUMENT_BYTES + 1 : self->buffer->len;
}

static int
put_values(Writer *writer, Slot *const *slots, const Datum *values, const bool *nulls, int count,
           RowError *error)
{
    for (int i = 0; i < count; i++)
    {
        Gauge *gauge = (Gauge *) slots[i];

        if (nulls[i] && gauge->format.omits_null)
            continue;
        begin_value(gauge);
        if (!nulls[i])
            add_bytes(gauge,
                      encoded_bytes((SizeWriter *) writer, gauge->format.encoder, values[i]));
        if (!gauge->format.many)
            end_occurrence(gauge);
    }
    return count;
}

static void
flush_nothing(Writer *writer)
{
}

static Extent *
read_extent(const MigrationPlan *plan, const TraceRow *root)
{
    Task task = silent_task(root);
    SizeWriter self = {.writer = {.bind = bind_gauge,
                                  .begin = begin_instance,
                                  .end = end_instance,
                                  .discard = close_instance,
                                  .begin_list = begin_list,
                                  .end_list = end_list,
                                  .put = put_values,
                                  .flush = flush_nothing},
                       .options = &plan->options,
                       .memory = CurrentMemoryContext,
                       .collection = palloc0(sizeof(Extent))};

    (void) run_task(&task, source_reader(plan, READ_ANY_ORDER), &self.writer);
    return self.collection;
}

/*
 * Writes the tree of names under an element, as the key of the cache.  The advice never reuses a
 * name for other data, so equal shapes have equal sizes.
 */
static void
append_shape(StringInfo shape, const Element *element)
{
    check_stack_depth();
    appendStringInfo(shape, "%zu:%s(", strlen(element->name), element->name);
    for_each_item (TraceRow, trace, element->contents)
        append_shape(shape, trace->target);
    appendStringInfoChar(shape, ')');
}

const Extent *
measure_collection(const Advisor *advisor, const TraceRow *root)
{
    const List *containers = rows_sources(downcast(UType, root->source)->rows);
    const void *source = containers == NIL ? advisor->plan->source.schema : linitial(containers);
    List *measurements = mapped(advisor->extents, source);
    StringInfo shape = makeStringInfo();

    append_shape(shape, root->target);
    for_each_item (Extent, known, measurements)
    {
        if (strcmp(known->shape, shape->data) == 0)
            return known;
    }

    Extent *extent = read_extent(advisor->draft, root);

    extent->shape = shape->data;
    map_element(advisor->extents, source, lappend(measurements, extent));
    return extent;
}

FanOut
known_fan_out(const Advisor *advisor, const List *fields)
{
    List *counts = mapped(advisor->fan_outs, linitial(fields));

    for_each_item (CountedFields, known, counts)
    {
        if (has_same_items(known->fields, fields))
            return known->fan_out;
    }

    CountedFields *count = palloc(sizeof(CountedFields));

    *count = (CountedFields){list_copy(fields),
                             advisor->source->inspector->count_fan_out(advisor->source, fields)};
    map_element(advisor->fan_outs, linitial(fields), lappend(counts, count));
    return count->fan_out;
}

const char *
size_text(int64 bytes)
{
    const double kib = 1024;

    if ((double) bytes < kib)
        return psprintf(INT64_FORMAT " bytes", bytes);
    if ((double) bytes < kib * kib)
        return psprintf("%.1f KiB", (double) bytes / kib);
    return psprintf("%.1f MiB", (double) bytes / (kib * kib));
}
