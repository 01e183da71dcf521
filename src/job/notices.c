/*
 * Formats a job's counters for a person at a terminal.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "job/notices.h"
#include "job/progress.h"
#include "model/text.h"

/*
 * So many columns still get their own warning for one kind of change.  Hundreds of columns can have
 * microseconds, and would bury the other warnings.
 */
#define MAX_SINGLE_COLUMNS 10

/* A job with more roots than this reports on the largest, and on all the others in one line. */
#define MAX_SINGLE_ROOTS 20
#define LARGEST_ROOTS 10

static char *
size_text(int64 bytes)
{
    return TextDatumGetCString(DirectFunctionCall1(pg_size_pretty, Int64GetDatum(bytes)));
}

static char *
duration_text(double seconds)
{
    int64 whole = (int64) (seconds + 0.5);

    if (seconds < 1)
        return psprintf("%.0f ms", seconds * 1000);
    if (seconds < 10)
        return psprintf("%.1f s", seconds);
    if (whole < 60)
        return psprintf("%d s", (int) whole);
    if (whole < 3600)
        return psprintf("%d min %d s", (int) whole / 60, (int) whole % 60);
    return psprintf(INT64_FORMAT " h %d min", whole / 3600, (int) (whole % 3600 / 60));
}

static Progress
total_of(const List *roots, TimestampTz started)
{
    Progress total = {.seconds = Max(GetCurrentTimestamp() - started, 1) / 1e6};

    for_each_item (Progress, root, roots)
    {
        total.tally.rows += root->tally.rows;
        total.tally.instances += root->tally.instances;
        total.tally.rejected += root->tally.rejected;
        total.tally.filtered += root->tally.filtered;
        total.tally.bytes += root->tally.bytes;
        total.rows_total += root->rows_total;
    }
    return total;
}

void
notice_under_way(SharedJob *shared, const MigrationPlan *plan)
{
    ereport(NOTICE,
            errmsg("job " INT64_FORMAT " of plan \"%s\" has started", shared->id, plan->name),
            errhint("Watch it in uschema.jobs and uschema.progress, or stop it with "
                    "uschema_cancel(%s).",
                    quote_literal_cstr(plan->name)));
}

static char *
progress_text(const Progress *total)
{
    int64 rows = total->tally.rows;
    double rate = rows / total->seconds;

    if (rows == 0)
        return psprintf("0%%: waiting for the first rows, %s so far",
                        duration_text(total->seconds));
    if (rows == total->rows_total)
        return psprintf("99%%: %s read, %s rows/s, finishing", counted(rows, "row"),
                        grouped((int64) rate));
    return psprintf("%d%%: %s of about %s, %s rows/s, %s left",
                    (int) (100.0 * rows / total->rows_total), grouped(rows),
                    counted(total->rows_total, "row"), grouped((int64) rate),
                    duration_text(Max((total->rows_total - rows) / rate, 1)));
}

void
notice_progress(SharedJob *shared, TimestampTz started)
{
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "uschema notice", ALLOCSET_DEFAULT_SIZES);
    MemoryContext outer = MemoryContextSwitchTo(context);
    Progress total = total_of(read_progress(shared), started);

    ereport(NOTICE, errmsg("%s", progress_text(&total)));
    MemoryContextSwitchTo(outer);
    MemoryContextDelete(context);
}

static char *
instances_text(const Tally *tally, const DataModel *model)
{
    return counted(model->embeds ? tally->instances : tally->rows - tally->rejected,
                   model->instance);
}

static char *
tally_text(const Tally *tally, const MigrationPlan *plan)
{
    return psprintf("%s from %s, %s%s%s", instances_text(tally, target_model(plan)),
                    instances_text(tally, source_model(plan)), size_text(tally->bytes),
                    tally->rejected > 0 ? psprintf(", %s rejected", grouped(tally->rejected)) : "",
                    tally->filtered > 0 ? psprintf(", %s filtered", grouped(tally->filtered)) : "");
}

/* `kind` holds the ChangedValues of one kind of change. */
static void
warn_of_change(int64 job, const List *kind)
{
    List *columns = NIL;
    int64 count = 0;

    for_each_item (ChangedValues, values, kind)
    {
        count += values->count;
        columns = lappend(columns, (char *) values->source);
        if (list_length(kind) <= MAX_SINGLE_COLUMNS)
            ereport(WARNING, errcode(ERRCODE_WARNING),
                    errmsg("%s of %s %s", counted(values->count, "value"), values->source,
                           values->change),
                    values->remedy != NULL ? errhint("%s", values->remedy) : 0);
    }
    if (list_length(kind) <= MAX_SINGLE_COLUMNS)
        return;

    const ChangedValues *first = linitial(kind);

    ereport(
        WARNING, errcode(ERRCODE_WARNING),
        errmsg("%s of %s %s: %s", counted(count, "value"), counted(list_length(kind), "column"),
               first->change, first_names(columns)),
        errhint("%s%sSee all with: SELECT * FROM uschema.changed_values WHERE job = " INT64_FORMAT
                ";",
                first->remedy != NULL ? first->remedy : "", first->remedy != NULL ? " " : "", job));
}

static void
warn_of_losses(int64 job, int64 rejected)
{
    List *kind = NIL;

    for_each_item (ChangedValues, values, load_changed_values(job))
    {
        if (kind != NIL && strcmp(values->change, ((ChangedValues *) linitial(kind))->change) != 0)
        {
            warn_of_change(job, kind);
            kind = NIL;
        }
        kind = lappend(kind, values);
    }
    warn_of_change(job, kind);

    if (rejected > 0)
        ereport(WARNING, errcode(ERRCODE_WARNING),
                errmsg("%s could not be stored, and %s left out", counted(rejected, "row"),
                       rejected == 1 ? "was" : "were"),
                errhint("See why with: SELECT * FROM uschema.rejects WHERE job = " INT64_FORMAT ";",
                        job));
}

static int
more_rows_first(const ListCell *first, const ListCell *second)
{
    const Progress *a = lfirst(first);
    const Progress *b = lfirst(second);

    if (a->tally.rows != b->tally.rows)
        return a->tally.rows < b->tally.rows ? 1 : -1;
    return strcmp(a->name, b->name);
}

static void
notice_roots(const Job *job, List *roots, TimestampTz started)
{
    List *others = NIL;

    if (list_length(roots) > MAX_SINGLE_ROOTS)
    {
        list_sort(roots, more_rows_first);
        others = list_copy_tail(roots, LARGEST_ROOTS);
        roots = list_truncate(roots, LARGEST_ROOTS);
    }
    for_each_item (Progress, root, roots)
        ereport(NOTICE, errmsg("%s: %s", root->name, tally_text(&root->tally, job->plan)));
    if (others == NIL)
        return;

    Progress rest = total_of(others, started);

    ereport(NOTICE,
            errmsg("%s more %ss: %s", grouped(list_length(others)),
                   target_model(job->plan)->container, tally_text(&rest.tally, job->plan)),
            errhint("See each with: SELECT * FROM uschema.progress WHERE job = " INT64_FORMAT ";",
                    job->shared->id));
}

void
notice_summary(const Job *job, TimestampTz started)
{
    SharedJob *shared = job->shared;
    List *roots = read_progress(shared);
    Progress total = total_of(roots, started);

    notice_roots(job, roots, started);
    ereport(NOTICE, errmsg("%s %s: %s, in %s (%s rows/s, %s)",
                           job->target != NULL ? "migrated to" : "imported from",
                           job_endpoint(job)->display, tally_text(&total.tally, job->plan),
                           duration_text(total.seconds),
                           grouped((int64) (total.tally.rows / total.seconds)),
                           counted(shared->workers, "worker")));
    warn_of_losses(shared->id, total.tally.rejected);
}
