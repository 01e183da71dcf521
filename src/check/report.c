/*
 * Finds where a plan stores each table, so that findings can name the collection.
 */
#include "postgres.h"

#include "access/transam.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"

#include "check/report.h"
#include "model/lineage.h"
#include "model/text.h"
#include "postgres/catalog.h"

static void
place_rows(Report *report, Collection *collection, const Rows *rows, bool whole)
{
    for_each_item (Table, table, rows_sources(rows))
    {
        if (mapped(report->whole, table) != NULL)
            continue;
        map_element(report->homes, table, collection);
        if (whole)
            map_element(report->whole, table, collection);
    }
}

/* `trace` leads from a root type or an aggregate to what holds the instances of `type`. */
static void
survey(Report *report, Collection *collection, const TraceRow *trace, const UType *type, bool whole)
{
    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    place_rows(report, collection, type->rows, whole);
    for_each_item (TraceRow, inner, trace->target->contents)
    {
        const UFeature *feature = downcast(UFeature, inner->source);

        report->links = lappend(report->links, inner);
        if (feature->element.kind != ELEMENT_AGGREGATE)
            continue;
        if (feature->owning)
            map_element(report->nesting_keys,
                        traced_from(inner->source, ELEMENT_DECLARED_REFERENCE), inner->source);
        survey(report, collection, inner, feature->target,
               whole && (feature->owning || feature->path == NIL));
    }
}

/* An associative table with no collection of its own lives on in the arrays that pass through it.
 */
static void
place_associations(Report *report)
{
    for_each_item (TraceRow, trace, report->links)
    {
        const UFeature *feature = downcast(UFeature, trace->source);
        bool whole = feature->enforced;

        if (list_length(feature->path) < 2)
            continue;
        for_each_item (Table, table, rows_sources(feature->owner->rows))
            whole &= mapped(report->whole, table) != NULL;
        place_rows(report, property_collection(downcast(Property, trace->target)),
                   ((Step *) linitial(feature->path))->rows, whole);
    }
}

Report *
new_report(const MigrationPlan *plan)
{
    Report *report = palloc(sizeof(Report));

    *report = (Report){.plan = plan,
                       .homes = new_element_map(),
                       .whole = new_element_map(),
                       .nesting_keys = new_element_map()};
    for_each_item (TraceRow, root, plan_roots(plan))
        survey(report, downcast(Collection, root->target), root, downcast(UType, root->source),
               true);
    place_associations(report);
    return report;
}

const char *
table_label(const Report *report, const Table *table)
{
    return container_label(report->plan, &table->element);
}

const char *
column_label(const Report *report, const Column *column)
{
    return psprintf("%s.%s", table_label(report, column->table), column->element.name);
}

void
report_on(Report *report, Severity severity, const Table *table, const char *object,
          const char *message, const char *hint)
{
    const Element *home = mapped(report->homes, table);

    add_finding(&report->findings, severity, home ? home->name : NULL, object, message, hint);
}

bool
is_loose_text(const Column *column)
{
    if (column->type->kind != DATA_TEXT && column->type->kind != DATA_CHAR)
        return false;

    Oid table = table_oid(column->table);
    Oid type;
    int32 typmod;
    Oid collation;

    get_atttypetypmodcoll(table, get_attnum(table, column->element.name), &type, &typmod,
                          &collation);

    /* citext is the one string type that is not built in. */
    return getBaseType(type) >= FirstNormalObjectId ||
           (OidIsValid(collation) && !get_collation_isdeterministic(collation));
}

const char *
and_more(const char *first, int others, const char *noun)
{
    if (others == 0)
        return first;
    return psprintf("%s and %s", first, counted(others, psprintf("more %s", noun)));
}
