/*
 * Helpers: the workers of a job other than its leader.
 */
#ifndef USCHEMA_JOB_HELPERS_H
#define USCHEMA_JOB_HELPERS_H

#include "job/job.h"
#include "job/queue.h"

/* Starts up to `count` helpers, as free worker slots allow, and returns how many. */
extern int start_helpers(const Job *job, const TaskQueue *queue, int count);

/*
 * Terminates the helpers that this process started, and waits for them to exit.  Raises no error.
 */
extern void stop_helpers(void);

#endif
