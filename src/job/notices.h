/*
 * The NOTICEs and WARNINGs by which the calling session reports on a job.
 */
#ifndef USCHEMA_JOB_NOTICES_H
#define USCHEMA_JOB_NOTICES_H

#include "job/shared.h"

extern void notice_under_way(SharedJob *shared, const MigrationPlan *plan);

/* Reports the percentage done, the rate and the time left. */
extern void notice_progress(SharedJob *shared, TimestampTz started);

/*
 * For a finished job: a line for each root, the total, and warnings of changed values and rejects.
 */
extern void notice_summary(const Job *job, TimestampTz started);

#endif
