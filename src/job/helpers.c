/*
 * A helper runs tasks under the leader's snapshot and locks.  The job does not depend on a helper
 * until it has joined the queue, so one that starts late, or not at all, costs only time.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "storage/ipc.h"
#include "utils/snapmgr.h"

#include "compat.h"
#include "job/helpers.h"
#include "job/loader.h"
#include "job/worker.h"
#include "store/plan_store.h"

extern PGDLLEXPORT void uschema_helper_main(Datum segment);

/* In the leader. */
static BackgroundWorkerHandle *helpers[MAX_JOB_WORKERS];
static int helper_count = 0;

/* In a helper. */
static TaskQueue *own_queue;
static bool has_unfinished_tasks = false;

int
start_helpers(const Job *job, const TaskQueue *queue, int count)
{
    Assert(count < MAX_JOB_WORKERS);
    while (helper_count < count)
    {
        BackgroundWorkerHandle *helper =
            start_worker("uschema worker", "uschema_helper_main", job->plan,
                         DatumGetUInt32(MyBgworkerEntry->bgw_main_arg), queue_handle(queue));

        if (helper == NULL)
            break;
        helpers[helper_count++] = helper;
    }
    return helper_count;
}

void
stop_helpers(void)
{
    for (int i = 0; i < helper_count; i++)
        TerminateBackgroundWorker(helpers[i]);
    while (helper_count > 0)
        await_worker_exit(helpers[--helper_count], -1);
}

static void
help(Job *job)
{
    SharedJob *shared = job->shared;

    has_unfinished_tasks = join_queue(own_queue);
    if (!has_unfinished_tasks)
        return;

    SpinLockAcquire(&shared->mutex);
    shared->workers++;
    job->id = shared->id;
    SpinLockRelease(&shared->mutex);

    begin_job_transaction(XACT_REPEATABLE_READ);
    adopt_queue_snapshot(own_queue);
    job->plan = load_plan(shared->plan_id);
    name_activity(job);
    run_queued_tasks(open_loader(job, open_source(job->plan, job->source), false), own_queue);
    PopActiveSnapshot();
    commit_job_transaction();

    has_unfinished_tasks = false;
    leave_queue(own_queue);
}

/* An exit callback, because a FATAL error cannot be caught. */
static void
stop_job_if_unfinished(int code, Datum argument)
{
    if (has_unfinished_tasks)
        stop_job((SharedJob *) DatumGetPointer(argument), JOB_FAILED, ERRCODE_ADMIN_SHUTDOWN,
                 "a worker of the job ended before its tasks were done",
                 "The server's log may say why.", RESUME_HINT);
}

void
uschema_helper_main(Datum segment)
{
    Job *job = attach_worker(segment);
    dsm_handle queue;

    memcpy(&queue, MyBgworkerEntry->bgw_extra, sizeof(queue));
    own_queue = attach_queue(queue);
    if (own_queue == NULL)
        return;
    before_shmem_exit(stop_job_if_unfinished, PointerGetDatum(job->shared));
    connect_worker(job);

    ErrorData *error = run_interruptibly(job, help);

    if (has_unfinished_tasks)
        stop_job_for_worker(job, error);

    /* This worker is about to exit, so keep the leader's SIGTERM from logging a FATAL. */
    HOLD_INTERRUPTS();
}
