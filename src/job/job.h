/*
 * Jobs: a plan's data moved by background workers, recorded in uschema.jobs.
 *
 * The leader is itself a background worker, so a job needs one free slot and can outlive its
 * caller.  The caller only watches: it relays messages and the error, and stops the job if it is
 * itself stopped.  Workers run as the caller's current role, under pin_settings().
 */
#ifndef USCHEMA_JOB_JOB_H
#define USCHEMA_JOB_JOB_H

#include "engine/engine.h"
#include "mongodb/target.h"

#define MAX_JOB_WORKERS 64

/* Holds no pointer, so that it can be copied to shared memory. */
typedef struct JobOptions
{
    TargetOptions target;
    int workers;    /* 0 for a number that suits the machine and the data */
    bool skip_rows; /* on_error => 'skip' */
    bool wait;
    NameData schema; /* that an import fills */
} JobOptions;

/* In the caller. */

/*
 * Commits the caller's transaction, which must allow that and hold no pinned settings, and runs
 * the job that the stored plan's direction asks for.  Without `wait`, returns once it has begun.
 */
extern void run_job(const MigrationPlan *plan, const Endpoint *endpoint, const JobOptions *options);

/* Raises an error if the plan has a running job. */
extern void refuse_second_job(const MigrationPlan *plan);

/* Raises the errors that an import would meet in this database before it changes anything. */
extern void check_import(const MigrationPlan *plan, const JobOptions *options);

/* Raises the errors that a migration would meet before it changes anything. */
extern void check_migration(const MigrationPlan *plan, const Endpoint *endpoint,
                            const JobOptions *options);

/* Returns once the plan's running job has stopped; false if there is none. */
extern bool cancel_job(int64 plan_id);

/* In a worker. */

typedef struct Job
{
    int64 id;
    const MigrationPlan *plan;
    const Endpoint *endpoint;
    JobOptions options;
    struct SharedJob *shared;
} Job;

/*
 * The two kinds of job.  The leader calls one in a new REPEATABLE READ transaction that has no
 * snapshot yet, and records the job as done in the transaction that is open on its return.  The
 * current memory context lasts as long as the job.  To fail, raise an error.
 */
extern void lead_migration(Job *job);
extern void lead_import(Job *job);

/* A job names a root by its position in plan_roots(). */
static inline const TraceLink *
job_root(const Job *job, int root)
{
    return list_nth(plan_roots(job->plan), root);
}

/* Sets uschema.progress.rows_total.  The job is then under way, for a caller that does not wait. */
extern void expect_rows(Job *job, int root, int64 rows);

/* run_task(), with its progress published and its rejects recorded as on_error says. */
extern Tally run_job_task(Job *job, int root, const char *range, Reader *reader, Writer *writer);

/* Says what this worker is doing, in pg_stat_activity. */
extern void report_activity(const Job *job, const char *format, ...) pg_attribute_printf(2, 3);

#endif
