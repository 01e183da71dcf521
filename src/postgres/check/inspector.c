/*
 * The SourceInspector for the tables of this database.  The short methods are here, and the others
 * in the neighbouring files.  They read the local catalog and run local queries, so they need
 * nothing from their Source argument.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_index.h"
#include "utils/lsyscache.h"

#include "postgres/catalog.h"
#include "postgres/check/inspector.h"
#include "postgres/statistics.h"

List *
system_forms(Oid catalog, Oid index, AttrNumber column, Oid value)
{
    List *forms = NIL;

    for_each_item (HeapTupleData, row, system_rows(catalog, index, column, value))
        forms = lappend(forms, GETSTRUCT(row));
    return forms;
}

List *
index_forms(Oid table)
{
    return system_forms(IndexRelationId, IndexIndrelidIndexId, Anum_pg_index_indrelid, table);
}

static double
estimate_table_rows(Source *source, const Element *container)
{
    return analyzed_rows(downcast(Table, container));
}

bool
has_loose_equality(Source *source, const Element *field)
{
    const Column *column = downcast(Column, field);

    if (!is_character_type(column->type))
        return false;

    Oid table = table_oid(column->table);
    Oid type;
    int32 typmod;
    Oid collation;

    get_atttypetypmodcoll(table, get_attnum(table, field->name), &type, &typmod, &collation);

    /* citext is the one string type that is not built in. */
    return getBaseType(type) >= FirstNormalObjectId ||
           (OidIsValid(collation) && !get_collation_isdeterministic(collation));
}

static void
report_missing_statistics(Report *report)
{
    for_each_item (Table, table, relational_schema(report->plan)->tables)
    {
        const char *label = source_label(report, &table->element);

        if (!may_read_table(table))
            report_on(report, SEVERITY_WARNING, &table->element, label,
                      psprintf("the current user may not read every row of %s", label),
                      "A job needs SELECT on it, and must not be restricted by row-level security.")
                ->kind = "tables have rows that the current user may not read";
        else if (report->is_detailed && analyzed_rows(table) < 0)
            report_on(
                report, SEVERITY_NOTE, &table->element, label,
                psprintf("%s has no statistics, so its sizes and values were not checked", label),
                "Run ANALYZE, or check with scan => true.")
                ->kind = "tables have no statistics, so their sizes and values were not checked";
    }
}

const SourceInspector table_inspector = {.estimate_rows = estimate_table_rows,
                                         .field_statistics = column_statistics,
                                         .has_loose_equality = has_loose_equality,
                                         .read_workload = read_workload,
                                         .count_reads = count_reads,
                                         .count_writes = count_writes,
                                         .count_unmatched = count_unmatched,
                                         .count_unreached = count_unreached,
                                         .count_fan_out = count_fan_out,
                                         .distinct_texts = distinct_texts,
                                         .report_missing_statistics = report_missing_statistics,
                                         .report_changed_keys = report_changed_keys,
                                         .report_large_objects = report_large_objects,
                                         .report_local_times = report_local_times,
                                         .report_unmigrated_objects = report_unmigrated_objects,
                                         .report_annotations = report_annotations,
                                         .report_unplanned_objects = report_unplanned_objects};
