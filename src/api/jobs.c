/*
 * The routines that look at or stop another session's job.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "api/arguments.h"
#include "compat.h"
#include "datum/settings.h"
#include "job/progress.h"
#include "store/plan_store.h"

PG_FUNCTION_INFO_V1(uschema_cancel);
PG_FUNCTION_INFO_V1(uschema_live_progress);

Datum
uschema_cancel(PG_FUNCTION_ARGS)
{
    char *name = text_argument(fcinfo, 0, "plan");
    int settings = pin_settings();
    bool stopped = cancel_job(require_plan(name, VISIBLE_PLANS));

    unpin_settings(settings);
    if (!stopped)
        ereport(NOTICE, errmsg("plan \"%s\" has no running job", name));
    PG_RETURN_BOOL(stopped);
}

Datum
uschema_live_progress(PG_FUNCTION_ARGS)
{
    begin_rows(fcinfo);
    for_each_item (UnendedJob, job, unended_jobs())
        for_each_item (Progress, root, read_live_progress(job))
        {
            Datum values[] = {Int64GetDatum(job->id),
                              CStringGetTextDatum(root->name),
                              Int64GetDatum(root->tally.rows),
                              Int64GetDatum(root->rows_total),
                              Int64GetDatum(root->tally.instances),
                              Int64GetDatum(root->tally.bytes),
                              Float8GetDatum(root->seconds)};
            bool nulls[lengthof(values)] = {false};

            add_row(fcinfo, values, nulls);
        }
    return (Datum) 0;
}
