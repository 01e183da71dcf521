/*
 * What the leader and the helpers of a job have in common: startup, signals, role and transactions.
 */
#ifndef USCHEMA_JOB_WORKER_H
#define USCHEMA_JOB_WORKER_H

#include "postmaster/bgworker.h"

#include "job/shared.h"

/*
 * Registers a background worker that runs `function` on the job in `segment`.  `extra` is passed in
 * its bgw_extra.  Returns NULL if no worker slot is free.
 */
extern BackgroundWorkerHandle *start_worker(const char *type, const char *function,
                                            const MigrationPlan *plan, dsm_handle segment,
                                            dsm_handle extra);

/* Ignores interrupts while it waits.  Gives up after `timeout_ms`, unless that is negative. */
extern void await_worker_exit(BackgroundWorkerHandle *worker, long timeout_ms);

/* A worker's first step.  Exits if the job's shared memory is gone.  The Job has no plan yet. */
extern Job *attach_worker(Datum segment);

/* Connects to the job's database, as the caller's role. */
extern void connect_worker(Job *job);

/*
 * Runs `work`, during which SIGINT and SIGTERM raise an error.  After any error it aborts the
 * transaction and returns the error; otherwise NULL.
 */
extern ErrorData *run_interruptibly(Job *job, void (*work)(Job *job));

/* Call it once it is too late to cancel the job. */
extern void ignore_interrupts(void);

/* Stops the job for this error, or for the signal that caused it. */
extern void stop_job_for_worker(Job *job, const ErrorData *error);

/* The transaction's settings and role are pinned.  Neither call changes the memory context. */
extern void begin_job_transaction(int isolation);
extern void commit_job_transaction(void);

/* Makes report_activity() show the job's id and plan, which must both be set. */
extern void name_activity(const Job *job);

#endif
