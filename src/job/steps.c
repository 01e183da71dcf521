/*
 * The steps of a job, in the order in which its leader takes them: freeze the source, check and
 * prepare the target, load with all workers, and publish.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "job/counters.h"
#include "job/helpers.h"
#include "job/loader.h"
#include "job/progress.h"
#include "job/publishing.h"
#include "job/schedule.h"

typedef struct LateRejects
{
    Job *job;
    JobRows *rows;
} LateRejects;

void
check_job(const Job *job)
{
    refuse_second_job(job->plan);

    /* Deleting the context closes the connection. */
    MemoryContext context =
        AllocSetContextCreate(CurTransactionContext, "uschema check", ALLOCSET_DEFAULT_SIZES);
    MemoryContext outer = MemoryContextSwitchTo(context);
    Target *target = open_target(job->plan, job->target, &job->options);
    bool has_counters = job->options.counters[0] != '\0';

    if (has_counters && target->write_counters == NULL)
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("counters cannot be written to %s", job->plan->target.adapter->name),
                errhint("Leave the argument \"counters\" out."));
    check_target(target);
    MemoryContextSwitchTo(outer);
    MemoryContextDelete(context);
    if (has_counters)
        check_counters(job->plan);
}

/* Target.on_reject: records a row that the target rejects after its root has been loaded. */
static void
record_late_reject(void *context, const Element *container, const char *key, const char *reason)
{
    const LateRejects *rejects = context;
    int root = 0;

    while (downcast(UType, job_root(rejects->job, root)->source)->rows->source != container)
        root++;
    add_job_row(rejects->rows, container->name, key, reason);
    add_progress(rejects->job, root, &(Tally){0}, &(Tally){.rows = 1, .rejected = 1});
}

static void
load_all(Loader *loader)
{
    Job *job = loader->job;
    Target *target = loader->target;
    RootSize *sizes = estimate_roots(job, loader->reader);

    /* Only now, so that a caller that does not wait still gets the error for an unreadable source.
     */
    release_caller(job);

    Schedule schedule = schedule_tasks(loader, sizes, target->prepare(target));
    TaskQueue *queue = create_queue(schedule.tasks);
    int workers = 1 + start_helpers(job, queue, schedule.workers - 1);

    if (workers < schedule.workers && job->options.workers != 0)
        ereport(NOTICE, errmsg("continuing with %d of %d workers", workers, schedule.workers),
                errhint("Raise max_worker_processes, which is %d, to use all of them.",
                        max_worker_processes));

    run_queued_tasks(loader, queue);
    report_activity("waiting for its other workers");
    await_queue(queue);
    stop_helpers();
}

void
move_data(Job *job)
{
    Source *source = open_source(job->plan, job->source);

    source->freeze(source);

    Loader *loader = open_loader(job, source, true);
    Target *target = loader->target;
    LateRejects rejects = {job, begin_job_rows(JOB_REJECTS, job->id)};

    target->source = job->source;
    target->on_reject = job->options.skip_rows ? record_late_reject : NULL;
    target->context = &rejects;
    report_activity("preparing %s", job_endpoint(job)->display);
    check_target(target);

    List *announced = announce_losses(target);

    load_all(loader);
    if (target->complete != NULL)
        target->complete(target);
    end_job_rows(rejects.rows);
    write_counters(source, target);

    if (source->check_frozen != NULL)
        source->check_frozen(source);
    PopActiveSnapshot();
    raise_if_stopped(job->shared);
    if (target->publish != NULL)
        publish_outputs(job, target, announced);
}
