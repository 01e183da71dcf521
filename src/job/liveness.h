/*
 * Distinguishes a running job from one whose leader has died.  A leader holds a lock on its job's
 * number until it exits for any reason, and the view uschema.jobs looks for that lock.
 */
#ifndef USCHEMA_JOB_LIVENESS_H
#define USCHEMA_JOB_LIVENESS_H

#include "model/plan.h"

extern void hold_job_lock(int64 job);

extern void raise_second_job(const MigrationPlan *plan);

#endif
