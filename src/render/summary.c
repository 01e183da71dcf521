/*
 * The format `summary`: a table with a line for each container of the target.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"

#include "model/lineage.h"
#include "model/names.h"
#include "model/text.h"
#include "render/narrow.h"
#include "render/outline.h"
#include "render/render.h"

/* A list of names ends in "+3" rather than grow wider than this. */
#define MAX_LIST_WIDTH 36

typedef enum SummaryColumn
{
    COLUMN_NAME,
    COLUMN_SOURCE,
    COLUMN_ROWS,
    COLUMN_FIELDS,
    COLUMN_INDEXES,
    COLUMN_EMBEDS,
    COLUMN_REFERENCES,
    COLUMNS
} SummaryColumn;

typedef struct Summary
{
    const MigrationPlan *plan;
    Source *source;
    RowEstimator estimate;
    ElementMap *containers; /* from each root type of the whole plan to its container */
} Summary;

static List *
with_name(List *names, const char *name)
{
    for_each_item (char, other, names)
    {
        if (strcmp(name, other) == 0)
            return names;
    }
    return lappend(names, unconstify(char *, name));
}

static const char *
list_cell(const List *names)
{
    const char *text = names == NIL ? "" : printable(linitial(names));

    for (int i = 1; i < list_length(names); i++)
    {
        const char *longer = psprintf("%s, %s", text, printable(list_nth(names, i)));

        if (display_width(longer) > MAX_LIST_WIDTH)
            return psprintf("%s +%d", text, list_length(names) - i);
        text = longer;
    }
    return text;
}

static const char *
source_cell(const Summary *summary, const UType *type)
{
    List *names = NIL;

    for_each_item (Element, source, rows_sources(type->rows))
    {
        const char *label = container_label(summary->plan, container_of(source));

        names = with_name(names, source->kind == ELEMENT_FIELD
                                     ? psprintf("%s.%s", label, field_path(source))
                                     : label);
    }
    return list_cell(names);
}

/* A filter can only lower the number, and a merge has at least the rows of its larger side. */
static const char *
rows_cell(const Summary *summary, const UType *type)
{
    double most = 0;

    if (summary->estimate == NULL)
        return "";
    for_each_item (Element, source, rows_sources(type->rows))
    {
        double rows = summary->estimate(summary->source, source);

        if (rows < 0)
            return "?";
        most = Max(most, rows);
    }
    return psprintf("%s%s", type->rows->filters != NIL ? "<= " : "", grouped((int64) most));
}

static void
add_links(const Summary *summary, const List *fields, List **embedded, List **referenced)
{
    check_stack_depth();
    for_each_item (Element, field, fields)
    {
        const TraceRow *trace = feature_trace(field);
        const UFeature *feature =
            trace == NULL ? NULL : unwrapped(downcast(UFeature, trace->source));

        if (feature != NULL && feature->element.kind == ELEMENT_AGGREGATE)
            *embedded = lappend(*embedded, field_path(field));
        else if (feature != NULL && feature->target != NULL)
        {
            const Element *container = mapped(summary->containers, feature->target);

            *referenced = with_name(*referenced, container != NULL ? container->name
                                                                   : feature->target->element.name);
        }
        add_links(summary, field_facts(field).fields, embedded, referenced);
    }
}

static const char **
summarize(const Summary *summary, const Element *container)
{
    const char **cells = palloc(COLUMNS * sizeof(char *));
    ContainerFacts facts = container_facts(container);
    List *embedded = NIL;
    List *referenced = NIL;

    CHECK_FOR_INTERRUPTS();
    if (!target_model(summary->plan)->has_foreign_keys)
        add_links(summary, facts.fields, &embedded, &referenced);
    for_each_item (Element, reference, facts.references)
        referenced = with_name(referenced, reference_facts(reference).target->name);

    cells[COLUMN_NAME] = printable(container->name);
    cells[COLUMN_SOURCE] = source_cell(summary, container_type(container));
    cells[COLUMN_ROWS] = rows_cell(summary, container_type(container));
    cells[COLUMN_FIELDS] = grouped(list_length(facts.fields));
    cells[COLUMN_INDEXES] = grouped(list_length(facts.keys) + list_length(facts.indexes));
    cells[COLUMN_EMBEDS] = list_cell(embedded);
    cells[COLUMN_REFERENCES] = list_cell(referenced);
    return cells;
}

static void
append_row(StringInfo out, const char **cells, const int *widths)
{
    int pending = 0; /* spaces, which are written only if a cell follows them */

    for (int i = 0; i < COLUMNS; i++)
    {
        int padding = widths[i] - display_width(cells[i]);
        bool is_number = i >= COLUMN_ROWS && i <= COLUMN_INDEXES;

        if (widths[i] == 0)
            continue;
        pending += is_number ? padding : 0;
        if (cells[i][0] != '\0')
        {
            appendStringInfoSpaces(out, pending);
            appendStringInfoString(out, cells[i]);
            pending = 0;
        }
        pending += (is_number ? 0 : padding) + 2;
    }
}

/* Leaves out the columns that are empty in every row. */
static char *
table_text(const char **titles, const List *rows)
{
    int widths[COLUMNS] = {[COLUMN_NAME] = 1};
    StringInfo out = makeStringInfo();

    for (int i = 0; i < COLUMNS; i++)
    {
        for_each_item (const char *, cells, rows)
            widths[i] = Max(widths[i], display_width(cells[i]));
        if (widths[i] > 0)
            widths[i] = Max(widths[i], display_width(titles[i]));
    }
    append_row(out, titles, widths);
    for_each_item (const char *, cells, rows)
    {
        appendStringInfoChar(out, '\n');
        append_row(out, cells, widths);
    }
    return out->data;
}

char *
render_summary(Source *source, RowEstimator estimate)
{
    const MigrationPlan *plan = source->plan;
    const char *titles[COLUMNS] = {target_model(plan)->container,
                                   "source",
                                   "rows",
                                   "fields",
                                   "indexes",
                                   "embeds",
                                   "refers to"};
    Summary summary = {plan, source, estimate, new_element_map()};
    List *rows = NIL;

    for_each_item (TraceRow, root, plan_roots(whole_plan(plan)))
        map_element(summary.containers, root->source, root->target);
    for_each_item (Element, container, schema_containers(plan->target.schema))
        rows = lappend(rows, summarize(&summary, container));
    return table_text(titles, rows);
}
