/*
 * Marks a job as running, allows a plan only one job at a time, and cancels a job from another
 * session.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/lock.h"
#include "utils/builtins.h"

#include "job/liveness.h"
#include "job/shared.h"

/*
 * The objsubid of our advisory locks in pg_locks.  Those that SQL can take have 1 or 2, so no user
 * can take or fake ours.
 */
#define JOB_LOCK_SPACE 30058

static LOCKTAG
job_lock(int64 job)
{
    LOCKTAG tag;

    SET_LOCKTAG_ADVISORY(tag, MyDatabaseId, (uint32) (job >> 32), (uint32) job, JOB_LOCK_SPACE);
    return tag;
}

void
hold_job_lock(int64 job)
{
    LOCKTAG tag = job_lock(job);

    (void) LockAcquire(&tag, ExclusiveLock, true, false);
}

static bool
has_exited(int64 job, bool wait)
{
    LOCKTAG tag = job_lock(job);

    if (LockAcquire(&tag, ShareLock, false, !wait) == LOCKACQUIRE_NOT_AVAIL)
        return false;
    (void) LockRelease(&tag, ShareLock, false);
    return true;
}

static UnendedJob *
find_running_job(int64 plan_id)
{
    for_each_item (UnendedJob, job, unended_jobs())
        if (job->plan_id == plan_id && !has_exited(job->id, false))
            return job;
    return NULL;
}

void
raise_second_job(const MigrationPlan *plan)
{
    ereport(ERROR, errcode(ERRCODE_OBJECT_IN_USE),
            errmsg("plan \"%s\" already has a running job", plan->name),
            errhint("Watch it in uschema.progress, or stop it with uschema_cancel(%s).",
                    quote_literal_cstr(plan->name)));
}

void
refuse_second_job(const MigrationPlan *plan)
{
    if (find_running_job(plan->id) != NULL)
        raise_second_job(plan);
}

bool
cancel_job(int64 plan_id)
{
    UnendedJob *job = find_running_job(plan_id);
    dsm_segment *segment = job != NULL ? attach_job(job) : NULL;

    if (segment == NULL)
        return false;

    SharedJob *shared = dsm_segment_address(segment);

    stop_job(shared, JOB_CANCELLED, ERRCODE_QUERY_CANCELED,
             "the job was cancelled by uschema_cancel", NULL, NULL);
    (void) has_exited(job->id, true);

    /* The job may have finished before it saw the request. */
    bool stopped = job_state(shared) != JOB_DONE;

    dsm_detach(segment);
    return stopped;
}
