/*
 * What the procedures that start a job share.
 */
#ifndef USCHEMA_API_JOB_ARGUMENTS_H
#define USCHEMA_API_JOB_ARGUMENTS_H

#include "fmgr.h"

#include "job/job.h"

/*
 * Reads if_exists, workers, batch_size, on_error, validators, indexes, format, resume and wait, in
 * that order from position `first`.
 */
extern JobOptions job_arguments(FunctionCallInfo fcinfo, int first);

/* Raises an error unless this CALL may commit.  Workers can see the plan only after a commit. */
extern void require_own_transaction(FunctionCallInfo fcinfo, const char *procedure);

#endif
