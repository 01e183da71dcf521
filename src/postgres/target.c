/*
 * A schema of this database as a Target.
 *
 * The whole import is one transaction of the leader.  So it takes no parallel tasks and needs no
 * way to resume: whatever stops it leaves the database as it was.
 */
#include "postgres.h"

#include "utils/guc.h"

#include "model/activity.h"
#include "postgres/adapter.h"
#include "postgres/write/destination.h"

static void
check_tables(Target *target)
{
    check_destination((Destination *) target);
}

static List *
prepare_tables(Target *target)
{
    /* The job's other workers serve PostgreSQL's index builds instead. */
    if (target->options.workers > 0)
        SetConfigOption("max_parallel_maintenance_workers",
                        psprintf("%d", target->options.workers - 1), PGC_USERSET, PGC_S_SESSION);
    report_activity("creating its tables");
    create_tables((Destination *) target);
    return NIL;
}

static Writer *
open_table_writer(Target *target, const Element *table, bool whole)
{
    return table_writer((Destination *) target);
}

/* The engine counts a source instance as one row, however many rows it becomes. */
static List *
close_table_writer(Target *target, Writer *writer, Tally *tally)
{
    tally->rows += table_writer_rows(writer) - tally->instances;
    return NIL;
}

static void
complete_tables(Target *target)
{
    report_activity("joining children to their parents");
    join_staged_rows((Destination *) target);
    report_activity("adding keys and indexes");
    finish_tables((Destination *) target);
}

Target *
new_table_target(const MigrationPlan *plan, const Endpoint *endpoint)
{
    Destination *self = palloc0(sizeof(Destination));

    self->base = (Target){.check = check_tables,
                          .prepare = prepare_tables,
                          .open_writer = open_table_writer,
                          .close_writer = close_table_writer,
                          .complete = complete_tables};
    self->schema = NameStr(self->base.options.schema);
    return &self->base;
}
