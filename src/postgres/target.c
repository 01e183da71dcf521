/*
 * A schema of this database as a Target.  write/table_target.h describes the steps of an import.
 *
 * The whole import is one transaction of the leader.  It therefore takes no parallel tasks, and it
 * never needs to be resumed: whatever stops it leaves the database as it was.
 */
#include "postgres.h"

#include "utils/guc.h"

#include "model/activity.h"
#include "postgres/adapter.h"
#include "postgres/write/table_target.h"

static List *
prepare_tables(Target *target)
{
    /* The leader loads alone, so the job's other workers go to PostgreSQL's index builds. */
    if (target->options.workers > 0)
        SetConfigOption("max_parallel_maintenance_workers",
                        psprintf("%d", target->options.workers - 1), PGC_USERSET, PGC_S_SESSION);
    report_activity("creating its tables");
    create_tables((TableTarget *) target);
    return NIL;
}

static void
complete_tables(Target *target)
{
    report_activity("joining children to their parents");
    join_staged_rows((TableTarget *) target);
    report_activity("adding keys and indexes");
    finish_tables((TableTarget *) target);
}

Target *
new_table_target(const MigrationPlan *plan, const Endpoint *endpoint)
{
    TableTarget *self = palloc0(sizeof(TableTarget));

    self->base = (Target){.check = check_table_target,
                          .prepare = prepare_tables,
                          .open_writer = open_table_writer,
                          .close_writer = close_table_writer,
                          .complete = complete_tables};
    self->schema = NameStr(self->base.options.schema);
    return &self->base;
}
