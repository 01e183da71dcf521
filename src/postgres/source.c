/*
 * The tables of this database as a Source.
 *
 * A job locks its tables in ACCESS SHARE mode, which blocks all DDL that could change what a query
 * reads, with two exceptions.  ALTER SCHEMA ... RENAME can make a table's name refer to another
 * table, and ATTACH PARTITION can add rows that are older than the snapshot.  check_still_frozen()
 * looks for both once everything has been read.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/tableam.h"
#include "utils/builtins.h"
#include "utils/inval.h"
#include "utils/snapmgr.h"

#include "model/activity.h"
#include "postgres/adapter.h"
#include "postgres/catalog.h"
#include "postgres/check/inspector.h"
#include "postgres/read/storage.h"
#include "postgres/read/stream.h"
#include "postgres/reader.h"

typedef struct TableSource
{
    Source base;
    List *relations; /* Oid: the tables and their partitions, as they were frozen */
} TableSource;

/* Check privileges before locking, and lock before comparing, so that the result stays true. */
static void
lock_tables(Source *source)
{
    check_plan_privileges(source->plan);
    lock_plan_tables(source->plan);
    check_plan_current(source->plan);
}

static void
freeze_tables(Source *source)
{
    TableSource *self = (TableSource *) source;
    const MigrationPlan *plan = source->plan;

    report_activity("locking its tables");

    /* Locks come first: a table truncated or rewritten after the snapshot would read as empty. */
    lock_plan_tables(plan);
    if (FirstSnapshotSet)
        elog(ERROR, "the job's snapshot was taken before its locks");
    PushActiveSnapshot(GetTransactionSnapshot());
    check_plan_privileges(plan);
    check_plan_current(plan);

    for_each_item (Table, table, relational_schema(plan)->tables)
        self->relations = list_concat(self->relations, table_and_partitions(table));
}

/*
 * A partition that was created and filled after our snapshot has no visible rows: it is harmless.
 */
static bool
may_have_visible_rows(Oid partition)
{
    Relation relation = try_table_open(partition, AccessShareLock);

    if (relation == NULL)
        return false;

    bool has_rows = relation->rd_rel->relkind == RELKIND_FOREIGN_TABLE;

    if (relation->rd_rel->relkind == RELKIND_RELATION)
    {
        TupleTableSlot *slot = table_slot_create(relation, NULL);
        TableScanDesc scan = table_beginscan(relation, GetActiveSnapshot(), 0, NULL);

        has_rows = table_scan_getnextslot(scan, ForwardScanDirection, slot);
        ExecDropSingleTupleTableSlot(slot);
        table_endscan(scan);
    }
    table_close(relation, AccessShareLock);
    return has_rows;
}

static void
refuse_change(const Table *table, const char *detail)
{
    ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
            errmsg("table \"%s\" was changed while the job read it", table->element.name),
            errdetail("%s", detail), errhint("Call again with resume => true."));
}

static void
check_still_frozen(Source *source)
{
    const List *relations = ((TableSource *) source)->relations;

    AcceptInvalidationMessages();
    for_each_item (Table, table, relational_schema(source->plan)->tables)
    {
        ListCell *cell;

        if (!list_member_oid(relations, table_oid(table)))
            refuse_change(table, "Its schema was renamed.");
        foreach (cell, table_and_partitions(table))
            if (!list_member_oid(relations, lfirst_oid(cell)) &&
                may_have_visible_rows(lfirst_oid(cell)))
                refuse_change(table, "A partition was attached, with rows in it.");
    }
}

static bool
find_furthest(Source *source, const Element *field, const Sequence *sequence, int64 *furthest)
{
    const char *name = quote_identifier(field->name);
    Stream *stream = open_stream(
        psprintf("SELECT CAST(%s(t.%s) AS bigint) FROM %s t WHERE t.%s BETWEEN " INT64_FORMAT
                 " AND " INT64_FORMAT,
                 sequence->increment > 0 ? "max" : "min", name,
                 table_scan_sql(downcast(Column, field)->table), name, sequence->minimum,
                 sequence->maximum),
        false);
    bool found = next_row(stream) && !stream->nulls[0];

    if (found)
        *furthest = DatumGetInt64(stream->values[0]);
    close_stream(stream);
    return found;
}

static Reader *
table_reader(Source *source, ReadOrder order)
{
    return postgres_reader(order);
}

Source *
new_table_source(void)
{
    TableSource *self = palloc0(sizeof(TableSource));

    self->base = (Source){.read_schema = read_catalog,
                          .lock = lock_tables,
                          .freeze = freeze_tables,
                          .check_frozen = check_still_frozen,
                          .read_sequences = read_sequences,
                          .find_furthest = find_furthest,
                          .reader = table_reader,
                          .inspector = &table_inspector};
    return &self->base;
}
