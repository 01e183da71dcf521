/*
 * What the statistics say, without reading a row: which arrays may burst their documents, and which
 * columns hold values that would change.  For the latter, the values that ANALYZE kept go through
 * the very encoders of a job.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "check/report.h"
#include "mongodb/encoder.h"
#include "mongodb/oversize.h"
#include "postgres/catalog.h"
#include "postgres/statistics.h"

#define UNKNOWN_WIDTH 16
#define FIELD_OVERHEAD 2     /* a type byte, and the end of the name */
#define CONTAINER_OVERHEAD 5 /* the length and the end of a string or a document */

static double
rows_of(const Rows *rows)
{
    return rows->kind == ROWS_SOURCE ? analyzed_rows(downcast(Table, rows->source)) : -1;
}

static ColumnStatistics
statistics_of(const Recipe *recipe)
{
    const Element *origin = recipe_origin(recipe);

    return origin == NULL ? (ColumnStatistics){0} : column_statistics(downcast(Column, origin));
}

/* Takes the columns of a composite key as independent, as the planner does. */
static FanOut
fan_out(const UFeature *feature)
{
    const Rows *from = feature->owner->rows;
    FanOut total = {1, 1};

    for_each_item (Step, step, feature->many ? feature->path : NIL)
    {
        double largest = Max(rows_of(step->rows), 0);
        double average = largest / Max(rows_of(from), 1);

        from = step->rows;
        if (step->unique)
            continue;
        for_each_item (Recipe, value, step->to)
        {
            ColumnStatistics statistics = statistics_of(value);

            largest *= statistics.largest_share;
            average *= 1 - statistics.null_share;
        }
        total = (FanOut){total.average * average, total.largest * Max(largest, average)};
    }
    return total;
}

static double
value_bytes(const Recipe *recipe)
{
    double bytes = 0;

    check_stack_depth();
    if (recipe->kind == RECIPE_IDENTITY)
        return value_bytes(identity_recipe(recipe->entity));
    if (recipe->kind == RECIPE_KEY_TEXT)
    {
        for_each_item (Recipe, part, recipe->arguments)
            bytes += value_bytes(part);
        return bytes;
    }
    switch (recipe_type(recipe)->kind)
    {
        case DATA_BOOLEAN:
            return 1;
        case DATA_SMALLINT:
        case DATA_INTEGER:
            return sizeof(int32);
        case DATA_BIGINT:
        case DATA_REAL:
        case DATA_DOUBLE:
        case DATA_DATE:
        case DATA_TIMESTAMP:
        case DATA_TIMESTAMPTZ:
            return sizeof(int64);
        case DATA_NUMERIC:
        case DATA_MONEY:
            return 2 * sizeof(int64);
        default:
        {
            ColumnStatistics statistics = statistics_of(recipe);

            return (statistics.known ? statistics.width : UNKNOWN_WIDTH) *
                       (1 - statistics.null_share) +
                   CONTAINER_OVERHEAD;
        }
    }
}

/* An array names its items by their positions. */
static double
array_bytes(double items, double item_bytes)
{
    return items * (item_bytes + FIELD_OVERHEAD + snprintf(NULL, 0, "%.0f", items));
}

static void
warn_of_array(Report *report, const TraceRow *trace, double items, double bytes)
{
    const Property *property = downcast(Property, trace->target);
    const char *collection = property_collection(property)->element.name;
    const char *array = psprintf("%s.%s", collection, field_path(&property->element));

    add_finding(
        &report->findings, SEVERITY_WARNING, collection, array,
        psprintf("array %s may reach about %.0f items and %.0f MiB, and a document holds at "
                 "most 16 MiB",
                 array, items, bytes / (1024 * 1024)),
        array_remedy(report->plan, downcast(UFeature, trace->source)));
}

/* The average size of a property's value.  Warns of its largest, and of those inside it. */
static double
estimate_property(Report *report, const TraceRow *trace)
{
    const UFeature *feature = downcast(UFeature, trace->source);
    const Recipe *recipe = feature_recipe(feature);
    double item_bytes = recipe == NULL ? CONTAINER_OVERHEAD : value_bytes(recipe);

    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    for_each_item (TraceRow, inner, trace->target->contents)
        item_bytes +=
            FIELD_OVERHEAD + strlen(inner->target->name) + estimate_property(report, inner);
    if (!feature->many)
        return item_bytes;

    FanOut items = fan_out(feature);

    if (array_bytes(items.largest, item_bytes) >= WORRYING_BYTES)
        warn_of_array(report, trace, items.largest, array_bytes(items.largest, item_bytes));
    return array_bytes(items.average, item_bytes);
}

/* A bit for each ChangeKind. */
static uint32
sampled_changes(const Column *column, const PlanOptions *options)
{
    ColumnStatistics statistics = column_statistics(column);
    RowError error = {0};
    Encoding encoding = {.buffer = makeStringInfo(), .limit = MAX_DOCUMENT_BYTES, .error = &error};

    if (statistics.sample_count == 0)
        return 0;

    Encoder *encoder = make_encoder(statistics.type, false, options->string_timestamps);

    for (int i = 0; i < statistics.sample_count; i++)
    {
        resetStringInfo(encoding.buffer);
        encoding.depth = 1;
        (void) encoder->encode(encoder, statistics.samples[i], &encoding);
    }
    return encoding.changes;
}

static bool
can_change(DataKind kind)
{
    return kind == DATA_NUMERIC || kind == DATA_DATE || kind == DATA_TIMESTAMP ||
           kind == DATA_TIMESTAMPTZ || kind == DATA_JSON || kind == DATA_ARRAY ||
           kind == DATA_COMPOSITE || kind == DATA_RANGE || kind == DATA_MULTIRANGE;
}

static void
warn_of_change(Report *report, ChangeKind kind, const Column *column, int others)
{
    const char *label = column_label(report, column);

    report_on(
        report, SEVERITY_WARNING, column->table, label,
        psprintf("sampled values of %s %s", and_more(label, others, "column"), change_phrase(kind)),
        change_remedy(kind));
}

/* Below a tree, each kind gets one warning: most timestamp columns have microseconds. */
static void
warn_of_changes(Report *report, bool in_full)
{
    List *changed[CHANGE_KINDS] = {NIL};
    MemoryContext scratch =
        AllocSetContextCreate(CurrentMemoryContext, "uschema samples", ALLOCSET_DEFAULT_SIZES);
    ElementMap *seen = new_element_map();

    for_each_item (TraceRow, trace, report->links)
    {
        const Recipe *value = downcast(UFeature, trace->source)->value;

        if (value == NULL || value->kind != RECIPE_SOURCE || !can_change(value->type->kind) ||
            mapped(seen, value->source) != NULL)
            continue;

        Column *column = downcast(Column, value->source);
        MemoryContext caller = MemoryContextSwitchTo(scratch);
        uint32 changes = sampled_changes(column, &report->plan->options);

        MemoryContextSwitchTo(caller);
        MemoryContextReset(scratch);
        CHECK_FOR_INTERRUPTS();
        map_element(seen, column, trace);
        for (ChangeKind kind = 0; kind < CHANGE_KINDS; kind++)
        {
            if (changes & (1U << kind))
                changed[kind] = lappend(changed[kind], column);
        }
    }
    MemoryContextDelete(scratch);
    for (ChangeKind kind = 0; kind < CHANGE_KINDS; kind++)
    {
        if (!in_full && changed[kind] != NIL)
            warn_of_change(report, kind, linitial(changed[kind]), list_length(changed[kind]) - 1);
        for_each_item (Column, column, in_full ? changed[kind] : NIL)
            warn_of_change(report, kind, column, 0);
    }
}

void
report_estimates(Report *report, bool in_full)
{
    for_each_item (TraceRow, root, plan_roots(report->plan))
    {
        for_each_item (TraceRow, trace, root->target->contents)
        {
            if (downcast(UFeature, trace->source)->path != NIL || trace->target->contents != NIL)
                (void) estimate_property(report, trace);
        }
    }
    warn_of_changes(report, in_full);
    for_each_item (Table, table, relational_schema(report->plan)->tables)
    {
        const char *label = table_label(report, table);

        if (!may_read_table(table))
            report_on(report, SEVERITY_WARNING, table, label,
                      psprintf("the current user may not read every row of %s", label),
                      "A job needs SELECT on it, and no row-level security in its way.");
        else if (in_full && analyzed_rows(table) < 0)
            report_on(
                report, SEVERITY_NOTE, table, label,
                psprintf("%s has no statistics, so its sizes and values went unchecked", label),
                "Run ANALYZE, or check with scan => true.");
    }
}
