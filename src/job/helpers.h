/*
 * The workers of a migration beside its leader.
 */
#ifndef USCHEMA_JOB_HELPERS_H
#define USCHEMA_JOB_HELPERS_H

#include "job/job.h"
#include "job/queue.h"

/* Starts as many as there are slots for, up to `count`, and returns how many. */
extern int start_helpers(const Job *job, const TaskQueue *queue, int count);

/* Returns once all that this process started are gone.  Raises no error. */
extern void stop_helpers(void);

#endif
