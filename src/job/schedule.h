/*
 * Cuts a migration into tasks, and picks the number of workers.
 */
#ifndef USCHEMA_JOB_SCHEDULE_H
#define USCHEMA_JOB_SCHEDULE_H

#include "job/job.h"

typedef struct Schedule
{
    List *tasks; /* QueuedTask, in the order to take them */
    int workers; /* the leader included */
} Schedule;

/* `resumed` lists the Collections that are staged already.  Also tells the job what to expect. */
extern Schedule schedule_tasks(Job *job, Reader *reader, const List *resumed);

#endif
