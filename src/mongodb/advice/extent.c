/*
 * A Writer that adds up sizes and keeps no document, so that it can measure past MongoDB's limit.
 *
 * Statistics cannot stand in for it: they may be stale, they miss the one large parent, and they
 * know a TOASTed value only by its pointer.  Values go through the encoders of a job.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "datum/utf8.h"
#include "engine/engine.h"
#include "model/lineage.h"
#include "mongodb/advice/extent.h"
#include "mongodb/bson_append.h"
#include "mongodb/encoder.h"
#include "postgres/model/relational.h"
#include "postgres/reader.h"

#define KEY_FRAME_BYTES 2 /* a type byte, and the end of the name */

typedef struct Gauge
{
    Extent *extent;
    struct Gauge *parent;
    Encoder *encoder;
    bool many;
    bool omits_null;
    int key_bytes;
    int64 bytes; /* in the current document */
    int64 start; /* `bytes` when the current occurrence began */
    int64 items;
} Gauge;

typedef struct Scale
{
    Writer writer;
    const PlanOptions *options;
    MemoryContext memory; /* outlives the task */
    Extent *collection;
    List *gauges; /* the root's first */
    StringInfo buffer;
} Scale;

typedef struct Measurement
{
    const char *shape;
    const Extent *extent;
} Measurement;

static Slot *
bind_gauge(Writer *writer, Slot *parent, const TraceRow *trace, Oid type)
{
    Scale *scale = (Scale *) writer;
    Gauge *gauge = palloc0(sizeof(Gauge));

    scale->gauges = lappend(scale->gauges, gauge);
    if (parent == NULL)
    {
        gauge->extent = scale->collection;
        scale->buffer = makeStringInfo();
        return (Slot *) gauge;
    }

    const Property *property = downcast(Property, trace->target);
    const PlanOptions *options = scale->options;

    gauge->parent = (Gauge *) parent;
    gauge->many = property->many;
    gauge->key_bytes = KEY_FRAME_BYTES + (int) strlen(name_to_utf8(property->element.name));
    gauge->omits_null = options->omit_nulls && !gauge->many;
    if (OidIsValid(type))
        gauge->encoder =
            make_encoder(type, property->type->kind == DATA_OBJECT_ID, options->string_timestamps);

    MemoryContext task = MemoryContextSwitchTo(scale->memory);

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
    add_bytes(gauge, gauge->key_bytes);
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

/* An array names its items by their positions. */
static void
begin_value(Gauge *gauge)
{
    char position[MAXINT8LEN + 1];

    if (gauge->many)
        add_bytes(gauge, KEY_FRAME_BYTES + pg_lltoa(gauge->items++, position));
    else
        begin_occurrence(gauge);
}

static void
begin_instance(Writer *writer, Slot *slot)
{
    begin_value((Gauge *) slot);
    add_bytes((Gauge *) slot, EMPTY_DOCUMENT_BYTES);
}

/* One that is discarded counts as far as it got: a job might meet its size before its fault. */
static void
close_instance(Writer *writer, Slot *slot)
{
    const Gauge *gauge = (Gauge *) slot;
    bool is_largest = gauge->bytes > gauge->extent->largest;

    if (!gauge->many)
        end_occurrence(gauge);
    if (gauge->parent != NULL)
        return;
    for_each_item (Gauge, part, ((Scale *) writer)->gauges)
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
encoded_bytes(const Scale *scale, Encoder *encoder, Datum value)
{
    RowError error = {0};
    Encoding encoding = {.buffer = scale->buffer,
                         .limit = MAX_DOCUMENT_BYTES,
                         .depth = 1,
                         .omit_nulls = scale->options->omit_nulls,
                         .error = &error};

    resetStringInfo(scale->buffer);
    (void) encoder->encode(encoder, value, &encoding);
    return encoding.too_large ? MAX_DOCUMENT_BYTES + 1 : scale->buffer->len;
}

static int
put_values(Writer *writer, Slot *const *slots, const Datum *values, const bool *nulls, int count,
           RowError *error)
{
    for (int i = 0; i < count; i++)
    {
        Gauge *gauge = (Gauge *) slots[i];

        if (nulls[i] && gauge->omits_null)
            continue;
        begin_value(gauge);
        if (!nulls[i])
            add_bytes(gauge, encoded_bytes((Scale *) writer, gauge->encoder, values[i]));
        if (!gauge->many)
            end_occurrence(gauge);
    }
    return count;
}

static void
flush_nothing(Writer *writer)
{
}

static const Extent *
read_extent(const MigrationPlan *plan, const TraceRow *root)
{
    Task task = silent_task(root);
    Scale scale = {.writer = {.bind = bind_gauge,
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

    (void) run_task(&task, postgres_reader(READ_ANY_ORDER), &scale.writer);
    return scale.collection;
}

/* Advice never gives a name to other data, so one shape has one size. */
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
measure_collection(ElementMap *known, const MigrationPlan *plan, const TraceRow *root)
{
    const List *tables = rows_sources(downcast(UType, root->source)->rows);
    const void *source = tables == NIL ? (void *) relational_schema(plan) : linitial(tables);
    List *measurements = mapped(known, source);
    StringInfo shape = makeStringInfo();

    append_shape(shape, root->target);
    for_each_item (Measurement, measurement, measurements)
    {
        if (strcmp(measurement->shape, shape->data) == 0)
            return measurement->extent;
    }

    Measurement *measurement = palloc(sizeof(Measurement));

    *measurement = (Measurement){shape->data, read_extent(plan, root)};
    map_element(known, source, lappend(measurements, measurement));
    return measurement->extent;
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
