/*
 * Reads statistics straight from pg_class and pg_statistic.  They contain values of the table, so
 * they are returned only under the conditions on which the pg_stats view shows them.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_class.h"
#include "catalog/pg_statistic.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "postgres/catalog.h"
#include "postgres/statistics.h"

/* Autovacuum analyzes partitions but not their parent, so this adds up the partitions. */
double
analyzed_rows(const Table *table)
{
    double rows = -1;
    ListCell *cell;

    if (!may_read_table(table))
        return -1;
    foreach (cell, table_and_partitions(table))
    {
        HeapTuple row = SearchSysCacheCopy1(RELOID, ObjectIdGetDatum(lfirst_oid(cell)));
        Form_pg_class class = row == NULL ? NULL : (Form_pg_class) GETSTRUCT(row);

        if (class != NULL && class->relkind != RELKIND_PARTITIONED_TABLE && class->reltuples >= 0)
            rows = Max(rows, 0) + class->reltuples;
    }
    return rows;
}

static void
add_samples(FieldStatistics *statistics, HeapTuple row, int kind)
{
    int wanted = ATTSTATSSLOT_VALUES | (kind == STATISTIC_KIND_MCV ? ATTSTATSSLOT_NUMBERS : 0);
    AttStatsSlot slot;

    if (!get_attstatsslot(&slot, row, kind, InvalidOid, wanted))
        return;
    if (slot.nnumbers > 0)
        statistics->largest_share = slot.numbers[0];
    statistics->type = slot.valuetype;
    statistics->samples =
        repalloc(statistics->samples, (statistics->sample_count + slot.nvalues) * sizeof(Datum));
    memcpy(statistics->samples + statistics->sample_count, slot.values,
           slot.nvalues * sizeof(Datum));
    statistics->sample_count += slot.nvalues;
}

FieldStatistics
column_statistics(Source *source, const Element *field)
{
    const Column *column = downcast(Column, field);
    Oid table = table_oid(column->table);
    HeapTuple row = SearchSysCache3(
        STATRELATTINH, ObjectIdGetDatum(table), Int16GetDatum(get_attnum(table, field->name)),
        BoolGetDatum(column->table->relkind == RELKIND_PARTITIONED_TABLE));
    FieldStatistics statistics = {0};

    if (row == NULL)
        return statistics;
    if (may_read_table(column->table))
    {
        Form_pg_statistic form = (Form_pg_statistic) GETSTRUCT(row);

        statistics = (FieldStatistics){.known = true,
                                       .width = form->stawidth,
                                       .null_share = form->stanullfrac,
                                       .samples = palloc(0)};
        add_samples(&statistics, row, STATISTIC_KIND_MCV);
        add_samples(&statistics, row, STATISTIC_KIND_HISTOGRAM);
    }
    ReleaseSysCache(row);
    return statistics;
}
