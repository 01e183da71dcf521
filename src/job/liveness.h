/*
 * Tells a living job from a dead one.  A leader locks its job's number until it exits, however that
 * comes about, and the view uschema.jobs looks for the lock.
 */
#ifndef USCHEMA_JOB_LIVENESS_H
#define USCHEMA_JOB_LIVENESS_H

#include "model/plan.h"

extern void hold_job_lock(int64 job);

extern void raise_second_job(const MigrationPlan *plan);

#endif
