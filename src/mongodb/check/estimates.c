/*
 * Predicts from the source's statistics, without reading a row, which arrays may make their
 * documents too large and which fields have values that would change.  For the latter, the sampled
 * values in the statistics go through the same encoders as in a job.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "mongodb/check/checks.h"
#include "mongodb/oversize.h"

#define UNKNOWN_WIDTH 16
#define VALUE_OVERHEAD 5 /* the length and the terminator of a string or a document */

static double
rows_of(const Report *report, const Rows *rows)
{
    const Element *container = rows_container(rows);

    return container ? report->inspector->estimate_rows(report->source, container) : -1;
}

static FieldStatistics
statistics_of(const Report *report, const Recipe *recipe)
{
    const Element *field = recipe_origin(recipe);

    return field ? report->inspector->field_statistics(report->source, field)
                 : (FieldStatistics){0};
}

/* Assumes that the fields of a composite key are independent, as PostgreSQL's planner does. */
static FanOut
fan_out(const Report *report, const UFeature *feature)
{
    const Rows *from = feature->owner->rows;
    FanOut total = {1, 1};

    for_each_item (Step, step, feature->many ? feature->path : NIL)
    {
        double largest = Max(rows_of(report, step->rows), 0);
        double average = largest / Max(rows_of(report, from), 1);

        from = step->rows;
        if (step->unique)
            continue;
        for_each_item (Recipe, value, step->to)
        {
            FieldStatistics statistics = statistics_of(report, value);

            largest *= statistics.largest_share;
            average *= 1 - statistics.null_share;
        }
        total = (FanOut){total.average * average, total.largest * Max(largest, average)};
    }
    return total;
}

/* The average size of a value in BSON.  The text of a key counts as the sum of its parts. */
static double
value_bytes(const Report *report, const Recipe *recipe)
{
    double bytes = 0;

    check_stack_depth();
    if (recipe->kind == RECIPE_IDENTITY)
        return value_bytes(report, identity_recipe(recipe->entity));
    if (recipe->kind == RECIPE_KEY_TEXT)
    {
        for_each_item (Recipe, part, recipe->arguments)
            bytes += value_bytes(report, part);
        return bytes;
    }

    const DataType *type = recipe_type(recipe);

    if (fixed_value_bytes(type) > 0)
        return fixed_value_bytes(type);
    if (type->kind == DATA_NUMERIC || type->kind == DATA_MONEY)
        return 2 * sizeof(int64); /* a Decimal128 */

    FieldStatistics statistics = statistics_of(report, recipe);
    double width = statistics.known ? statistics.width : UNKNOWN_WIDTH;

    return width * (1 - statistics.null_share) + VALUE_OVERHEAD;
}

/* In BSON, the name of each item of an array is its position. */
static double
array_bytes(double items, double item_bytes)
{
    return items * (item_bytes + ELEMENT_OVERHEAD + snprintf(NULL, 0, "%.0f", items));
}

static void
warn_of_array(Report *report, const TraceRow *trace, double items, double bytes)
{
    const char *collection = container_of(trace->target)->name;
    const char *array = psprintf("%s.%s", collection, field_path(trace->target));

    add_finding(
        &report->findings, SEVERITY_WARNING, collection, array,
        psprintf("array %s may reach about %.0f items and %.0f MiB, and a document holds at "
                 "most 16 MiB",
                 array, items, bytes / (1024 * 1024)),
        array_remedy(report->plan, downcast(UFeature, trace->source)));
}

/*
 * Returns the average size of a property's value.  Warns if the property, or one inside it, is an
 * array that may get too large.
 */
static double
estimate_property(Report *report, const TraceRow *trace)
{
    const UFeature *feature = downcast(UFeature, trace->source);
    const Recipe *recipe = feature_recipe(feature);
    double item_bytes = recipe == NULL ? VALUE_OVERHEAD : value_bytes(report, recipe);

    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    for_each_item (TraceRow, inner, trace->target->contents)
        item_bytes +=
            ELEMENT_OVERHEAD + strlen(inner->target->name) + estimate_property(report, inner);
    if (!feature->many)
        return item_bytes;

    FanOut items = fan_out(report, feature);

    if (array_bytes(items.largest, item_bytes) >= NEAR_LIMIT_BYTES)
        warn_of_array(report, trace, items.largest, array_bytes(items.largest, item_bytes));
    return array_bytes(items.average, item_bytes);
}

/* Returns a bit for each ChangeKind that the sampled values of a source field would undergo. */
static uint32
sampled_changes(const Report *report, const Recipe *value)
{
    FieldStatistics statistics = statistics_of(report, value);
    RowError error = {0};
    Encoding encoding = {.buffer = makeStringInfo(), .limit = MAX_DOCUMENT_BYTES, .error = &error};

    if (statistics.sample_count == 0)
        return 0;

    Encoder *encoder =
        make_encoder(statistics.type, false, report->plan->options.string_timestamps);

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

/* Adds one warning for all the fields, under the container of the first. */
static void
warn_of_change(Report *report, ChangeKind kind, const List *fields)
{
    List *labels = NIL;

    for_each_item (Element, field, fields)
        labels = lappend(labels, (char *) source_label(report, field));

    Finding *finding = report_on(
        report, SEVERITY_WARNING, linitial(fields), linitial(labels),
        psprintf("sampled values of %s %s", and_more(labels, "column"), change_phrase(kind)),
        change_remedy(kind));

    finding->kind = psprintf("columns have sampled values that %s", change_phrase(kind));
    finding->is_minor = true;
}

/*
 * Unless the report is detailed, each kind of change gets a single warning, because most timestamp
 * columns have microseconds.
 */
static void
warn_of_changes(Report *report)
{
    List *changed[CHANGE_KINDS] = {NIL};
    MemoryContext scratch =
        AllocSetContextCreate(CurrentMemoryContext, "uschema samples", ALLOCSET_DEFAULT_SIZES);
    ElementMap *seen = new_element_map();

    for_each_item (TraceRow, trace, report->traces)
    {
        const Recipe *value = downcast(UFeature, trace->source)->value;

        if (value == NULL || value->kind != RECIPE_SOURCE || !can_change(value->type->kind) ||
            mapped(seen, value->source) != NULL)
            continue;

        MemoryContext caller = MemoryContextSwitchTo(scratch);
        uint32 changes = sampled_changes(report, value);

        MemoryContextSwitchTo(caller);
        MemoryContextReset(scratch);
        CHECK_FOR_INTERRUPTS();
        map_element(seen, value->source, trace);
        for (ChangeKind kind = 0; kind < CHANGE_KINDS; kind++)
        {
            if (changes & (1U << kind))
                changed[kind] = lappend(changed[kind], value->source);
        }
    }
    MemoryContextDelete(scratch);
    for (ChangeKind kind = 0; kind < CHANGE_KINDS; kind++)
    {
        if (!report->is_detailed && changed[kind] != NIL)
            warn_of_change(report, kind, changed[kind]);
        for_each_item (Element, field, report->is_detailed ? changed[kind] : NIL)
            warn_of_change(report, kind, list_make1(field));
    }
}

void
report_estimates(Report *report)
{
    for_each_item (TraceRow, root, plan_roots(report->plan))
    {
        for_each_item (TraceRow, trace, root->target->contents)
        {
            if (downcast(UFeature, trace->source)->path != NIL || trace->target->contents != NIL)
                (void) estimate_property(report, trace);
        }
    }
    warn_of_changes(report);
}
