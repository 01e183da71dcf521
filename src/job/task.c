/*
 * Ties the engine's tasks to a job.  Rejects are rows of the worker's own transaction.
 */
#include "postgres.h"

#include "job/progress.h"
#include "job/task.h"

static void
publish_progress(void *context, const Tally *tally)
{
    JobTask *task = context;

    add_progress(task->job, task->root, &task->published, tally);
    task->published = *tally;

    /* A signal does this sooner, unless a user's function that traps errors swallows it. */
    raise_if_stopped(task->job->shared);
}

static void
record_reject(void *context, const Reject *reject)
{
    JobTask *task = context;

    add_job_row(task->rejects, reject->source, reject->key, reject->reason);
    task->reject_count++;
}

JobTask *
begin_job_task(Job *job, int root, const char *range)
{
    JobTask *task = palloc0(sizeof(JobTask));

    task->task = (Task){.root = job_root(job, root),
                        .range = range,
                        .on_reject = job->options.skip_rows ? record_reject : NULL,
                        .on_progress = publish_progress,
                        .context = task};
    task->job = job;
    task->root = root;
    task->rejects = begin_job_rows(JOB_REJECTS, job->id);

    report_activity(job, "loading \"%s\"", task->task.root->target->name);
    publish_progress(task, &task->published);
    return task;
}

bool
end_job_task(JobTask *task, const Tally *tally, Tally *total)
{
    if (task->reject_count != tally->rejected)
        ereport(ERROR, errcode(ERRCODE_INTERNAL_ERROR),
                errmsg("rows of \"%s\" are unaccounted for", task->task.root->target->name),
                errdetail(INT64_FORMAT " were left out, and " INT64_FORMAT " recorded as rejects.",
                          tally->rejected, task->reject_count));
    end_job_rows(task->rejects);
    publish_progress(task, tally);
    return close_task(task->job, task->root, total);
}

Tally
run_job_task(Job *job, int root, const char *range, Reader *reader, Writer *writer)
{
    JobTask *task = begin_job_task(job, root, range);
    Tally tally = run_task(&task->task, reader, writer);
    Tally total;

    (void) end_job_task(task, &tally, &total);
    return tally;
}
