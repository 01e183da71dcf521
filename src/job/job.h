/*
 * A job moves a plan's data in background workers, and is recorded in uschema.jobs.  There is one
 * kind of job, which takes any Source to any Target.
 *
 * The leader is itself a background worker, so a job needs one free worker slot and can outlive its
 * caller.  The caller only watches: it relays messages and the error, and stops the job if it is
 * itself stopped.  Workers run as the caller's current role, under pin_settings().
 */
#ifndef USCHEMA_JOB_JOB_H
#define USCHEMA_JOB_JOB_H

#include "engine/engine.h"
#include "model/activity.h"

#define MAX_JOB_WORKERS 64

typedef struct Job
{
    const MigrationPlan *plan;
    const Endpoint *source; /* either is NULL if it is the database that we run in */
    const Endpoint *target;
    JobOptions options;

    /* Set once the job runs. */
    int64 id;
    struct SharedJob *shared;
} Job;

/* The endpoint by which messages and uschema.jobs name a job. */
static inline const Endpoint *
job_endpoint(const Job *job)
{
    Assert(job->source != NULL || job->target != NULL);
    return job->target != NULL ? job->target : job->source;
}

/* A job names a root by its position in plan_roots(). */
static inline const TraceRow *
job_root(const Job *job, int root)
{
    return list_nth(plan_roots(job->plan), root);
}

/* In the caller. */

/* Raises the errors that the job would meet before it changes anything. */
extern void check_job(const Job *job);

/*
 * Commits the caller's transaction, and runs the job of the stored plan.  Call
 * require_own_transaction() and unpin_settings() first.  Without options.wait, this returns once
 * the job has begun.
 */
extern void run_job(Job *job);

/* Raises an error if the plan has a running job. */
extern void refuse_second_job(const MigrationPlan *plan);

/* Returns once the plan's running job has stopped; false if there is none. */
extern bool cancel_job(int64 plan_id);

/*
 * Runs the steps of a job.  The leader calls it in a new REPEATABLE READ transaction that has no
 * snapshot yet, and then records the job as done in the transaction that this leaves open.  The
 * current memory context lasts as long as the job.
 */
extern void move_data(Job *job);

#endif
