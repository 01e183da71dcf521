/*
 * Leads a migration: locks, snapshot, checks, the load by all workers, and the renames.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "postgres/freeze.h"
#include "job/helpers.h"
#include "job/loader.h"
#include "job/progress.h"
#include "job/publishing.h"
#include "job/schedule.h"
#include "postgres/catalog.h"

void
check_migration(const MigrationPlan *plan, const Endpoint *endpoint, const JobOptions *options)
{
    refuse_second_job(plan);

    /* Deleting the context closes the connection. */
    MemoryContext context =
        AllocSetContextCreate(CurTransactionContext, "uschema check", ALLOCSET_DEFAULT_SIZES);
    MemoryContext outer = MemoryContextSwitchTo(context);

    check_target(open_target(endpoint, plan, &options->target));
    MemoryContextSwitchTo(outer);
    MemoryContextDelete(context);
}

static void
load_collections(Loader *loader, const List *resumed)
{
    Job *job = loader->job;
    Schedule schedule = schedule_tasks(job, loader->reader, resumed);
    TaskQueue *queue = create_queue(schedule.tasks);
    int workers = 1 + start_helpers(job, queue, schedule.workers - 1);

    if (workers < schedule.workers && job->options.workers != 0)
        ereport(NOTICE, errmsg("going on with %d of %d workers", workers, schedule.workers),
                errhint("Raise max_worker_processes, which is %d, to have them all.",
                        max_worker_processes));

    run_queued_tasks(loader, queue);
    report_activity(job, "waiting for its other workers");
    await_queue(queue);
    stop_helpers();
}

void
lead_migration(Job *job)
{
    report_activity(job, "locking its tables");

    List *relations = freeze_source(job->plan);
    Loader *loader = open_loader(job);
    Target *target = loader->target;

    report_activity(job, "preparing %s", job->endpoint->display);
    check_target(target);
    if (job->options.target.validators)
        warn_of_unread_sequences(job->plan);

    List *announced = warn_of_lost_settings(target);

    target->announce(target);
    release_caller(job);
    load_collections(loader, target->prepare(target));

    check_still_frozen(job->plan, relations);
    PopActiveSnapshot();
    raise_if_stopped(job->shared);
    report_activity(job, "giving the collections their names");
    publish_collections(job, target, announced);
}
