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

/* Progress, of another process's job; NIL if it has ended, or is not the current user's to see. */
extern List *read_live_progress(const UnendedJob *job);

/* Into uschema.job_collections. */
extern void save_progress(const Job *job);

/* Lets a caller that does not wait return. */
extern void release_caller(Job *job);

/* Adds what a task has done between two of its tallies. */
extern void add_progress(Job *job, int root, const Tally *before, const Tally *after);

/* True, with the root's whole tally, for the last of its tasks. */
extern bool close_task(Job *job, int root, Tally *total);

#endif
