/*
 * Runs a job's tasks.  The worker that ends the last task of a root also calls Target.finish for
 * that root, so its indexes are built while other workers still load.  Each worker inserts its
 * rejects in its own transaction.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "job/loader.h"
#include "job/progress.h"
#include "store/access.h"

/* The context of a Task's handlers. */
typedef struct JobTask
{
    Job *job;
    int root;
    Tally reported;
    JobRows *rejects;
    int64 reject_count;
} JobTask;

Loader *
open_loader(Job *job, Source *source, bool is_leader)
{
    Loader *loader = palloc(sizeof(Loader));

    /* Read the sequences first, because the target copies their values when it is opened. */
    if (source->read_sequences != NULL)
        source->read_sequences(source, is_leader && job->options.validators);
    loader->job = job;
    loader->target = open_target(job->plan, job->target, &job->options);
    loader->reader = source->reader(source, loader->target->read_order);
    return loader;
}

static void
update_progress(void *context, const Tally *tally)
{
    JobTask *task = context;

    add_progress(task->job, task->root, &task->reported, tally);
    task->reported = *tally;

    /* A signal normally stops the worker sooner, but a user's function may have trapped it. */
    raise_if_stopped(task->job->shared);
}

static void
record_reject(void *context, const Reject *reject)
{
    JobTask *task = context;

    add_job_row(task->rejects, reject->source, reject->key, reject->reason);
    task->reject_count++;
}

static Tally
load_range(Loader *loader, const Task *task, List **changes)
{
    Target *target = loader->target;
    Writer *writer = target->open_writer(target, task->root->target, task->range[0] == '\0');
    Tally tally = run_task(task, loader->reader, writer);

    *changes = target->close_writer(target, writer, &tally);
    return tally;
}

static void
record_changes(const Job *job, const List *changes)
{
    JobRows *rows = begin_job_rows(JOB_CHANGES, job->id);

    for_each_item (ValueChange, change, changes)
    {
        const Element *named = change->source != NULL ? change->source : change->target;

        add_job_row(rows, psprintf("%s.%s", container_of(named)->name, field_path(named)),
                    container_of(change->target)->name, field_path(change->target), change->phrase,
                    change->remedy, int64_text(change->count));
    }
    end_job_rows(rows);
}

static void
run_queued_task(Loader *loader, const QueuedTask *queued)
{
    Job *job = loader->job;
    Target *target = loader->target;
    JobTask context = {job, queued->root, .rejects = begin_job_rows(JOB_REJECTS, job->id)};
    Task task = {.root = job_root(job, queued->root),
                 .range = queued->range,
                 .on_reject = job->options.skip_rows ? record_reject : NULL,
                 .on_progress = update_progress,
                 .context = &context};
    const char *name = task.root->target->name;
    List *changes = NIL;
    Tally total;

    Assert(!queued->resumed || target->repair != NULL);
    report_activity("loading \"%s\"", name);
    update_progress(&context, &context.reported);

    Tally tally = queued->resumed ? target->repair(target, &task, loader->reader, &changes)
                                  : load_range(loader, &task, &changes);

    if (context.reject_count != tally.rejected)
        ereport(ERROR, errcode(ERRCODE_INTERNAL_ERROR),
                errmsg("rows of \"%s\" are unaccounted for", name),
                errdetail(INT64_FORMAT " were left out, and " INT64_FORMAT " recorded as rejects.",
                          tally.rejected, context.reject_count));
    record_changes(job, changes);
    end_job_rows(context.rejects);
    update_progress(&context, &tally);
    if (close_task(job, queued->root, &total) && target->finish != NULL)
    {
        report_activity("checking and indexing \"%s\"", name);
        target->finish(target, task.root, loader->reader, total.instances);
    }
}

void
run_queued_tasks(Loader *loader, TaskQueue *queue)
{
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "uschema task", ALLOCSET_DEFAULT_SIZES);
    MemoryContext outer = MemoryContextSwitchTo(context);
    QueuedTask task;

    while (take_task(queue, &task))
    {
        run_queued_task(loader, &task);
        MemoryContextReset(context);
    }
    MemoryContextSwitchTo(outer);
    MemoryContextDelete(context);
}
