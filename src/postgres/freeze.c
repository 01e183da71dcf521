/*
 * ACCESS SHARE holds back all DDL that changes what a query reads, but for two commands.  ALTER
 * SCHEMA ... RENAME can give a table's name to another, and ATTACH PARTITION can bring rows that
 * are older than the snapshot.  Those are looked for once all has been read.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/tableam.h"
#include "utils/inval.h"
#include "utils/snapmgr.h"

#include "postgres/freeze.h"
#include "postgres/catalog.h"

List *
freeze_source(const MigrationPlan *plan)
{
    List *relations = NIL;

    /* Locks come first: a table truncated or rewritten after the snapshot would read as empty. */
    lock_plan_tables(plan);
    if (FirstSnapshotSet)
        elog(ERROR, "the job's snapshot was taken before its locks");
    PushActiveSnapshot(GetTransactionSnapshot());
    check_plan_rights(plan);
    check_plan_current(plan);

    for_each_item (Table, table, plan->relational->tables)
        relations = list_concat(relations, table_and_partitions(table));
    return relations;
}

/* A partition that was made and filled after the snapshot shows none, and does no harm. */
static bool
may_show_rows(Oid partition)
{
    Relation relation = try_table_open(partition, AccessShareLock);

    if (relation == NULL)
        return false;

    bool shows = relation->rd_rel->relkind == RELKIND_FOREIGN_TABLE;

    if (relation->rd_rel->relkind == RELKIND_RELATION)
    {
        TupleTableSlot *slot = table_slot_create(relation, NULL);
        TableScanDesc scan = table_beginscan(relation, GetActiveSnapshot(), 0, NULL);

        shows = table_scan_getnextslot(scan, ForwardScanDirection, slot);
        ExecDropSingleTupleTableSlot(slot);
        table_endscan(scan);
    }
    table_close(relation, AccessShareLock);
    return shows;
}

static void
refuse_change(const Table *table, const char *detail)
{
    ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
            errmsg("table \"%s\" was changed while the job read it", table->element.name),
            errdetail("%s", detail), errhint("Call again with resume => true."));
}

void
check_still_frozen(const MigrationPlan *plan, const List *relations)
{
    AcceptInvalidationMessages();
    for_each_item (Table, table, plan->relational->tables)
    {
        ListCell *cell;

        if (!list_member_oid(relations, table_oid(table)))
            refuse_change(table, "Its schema was renamed.");
        foreach (cell, table_and_partitions(table))
            if (!list_member_oid(relations, lfirst_oid(cell)) && may_show_rows(lfirst_oid(cell)))
                refuse_change(table, "A partition was attached, with rows in it.");
    }
}
