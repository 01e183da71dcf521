/*
 * A job's counters in shared memory, root by root.
 */
#ifndef USCHEMA_JOB_PROGRESS_H
#define USCHEMA_JOB_PROGRESS_H

#include "job/shared.h"

/* A root's counters at one moment. */
typedef struct Progress
{
    const char *name;
    Tally tally;
    int64 rows_total; /* an estimate until it is loaded, and never under tally.rows */
    double seconds;   /* spent since its first task began */
} Progress;

/* Progress, in the order of the roots. */
extern List *read_progress(SharedJob *shared);

/* The same for another process's job.  NIL if it has ended, or if the user may not see it. */
extern List *read_live_progress(const UnendedJob *job);

/* Saves the counters in uschema.job_collections. */
extern void save_progress(const Job *job);

/* Lets the caller return, if it passed wait => false. */
extern void release_caller(Job *job);

/* Adds what a task has done between two of its tallies. */
extern void add_progress(Job *job, int root, const Tally *before, const Tally *after);

/* Ends one of a root's tasks.  Returns true for the last one, when `total` is final. */
extern bool close_task(Job *job, int root, Tally *total);

#endif
