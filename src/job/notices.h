/*
 * What a job's caller tells its user.
 */
#ifndef USCHEMA_JOB_NOTICES_H
#define USCHEMA_JOB_NOTICES_H

#include "job/shared.h"

extern void notice_under_way(SharedJob *shared, const MigrationPlan *plan);

/* Percent, rate and time left. */
extern void notice_progress(SharedJob *shared, TimestampTz started);

/* Of a job that is done: a line for each root, the total, and warnings of what was not exact. */
extern void notice_summary(const Job *job, TimestampTz started);

#endif
