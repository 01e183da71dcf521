/*
 * Reads pg_class and pg_statistic, under the conditions on which pg_stats shows them.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_class.h"
#include "catalog/pg_statistic.h"
#include "lib/stringinfo.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "postgres/catalog.h"
#include "postgres/read/storage.h"
#include "postgres/read/stream.h"
#include "postgres/statistics.h"

/* Autovacuum analyzes partitions but not their table, so this adds them up. */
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
add_samples(ColumnStatistics *statistics, HeapTuple row, int kind)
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

ColumnStatistics
column_statistics(const Column *column)
{
    Oid table = table_oid(column->table);
    HeapTuple row =
        SearchSysCache3(STATRELATTINH, ObjectIdGetDatum(table),
                        Int16GetDatum(get_attnum(table, column->element.name)),
                        BoolGetDatum(column->table->relkind == RELKIND_PARTITIONED_TABLE));
    ColumnStatistics statistics = {0};

    if (row == NULL)
        return statistics;
    if (may_read_table(column->table))
    {
        Form_pg_statistic form = (Form_pg_statistic) GETSTRUCT(row);

        statistics = (ColumnStatistics){.known = true,
                                        .width = form->stawidth,
                                        .null_share = form->stanullfrac,
                                        .samples = palloc(0)};
        add_samples(&statistics, row, STATISTIC_KIND_MCV);
        add_samples(&statistics, row, STATISTIC_KIND_HISTOGRAM);
    }
    ReleaseSysCache(row);
    return statistics;
}

FanOut
count_fan_out(const ForeignKey *key)
{
    StringInfo columns = makeStringInfo();
    FanOut fan_out = {0};

    for_each_item (Column, column, key->columns)
        appendStringInfo(columns, "%st.%s", columns->len > 0 ? ", " : "",
                         quote_identifier(column->element.name));

    Stream *stream = open_stream(psprintf("SELECT avg(n)::float8, max(n) FROM (SELECT count(*) "
                                          "FROM %s t GROUP BY %s) AS parents (n)",
                                          table_scan_sql(key->table), columns->data),
                                 false);

    if (next_row(stream) && !stream->nulls[0])
        fan_out =
            (FanOut){DatumGetFloat8(stream->values[0]), (double) DatumGetInt64(stream->values[1])};
    close_stream(stream);
    return fan_out;
}
