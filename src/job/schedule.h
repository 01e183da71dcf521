/*
 * Cuts a job into tasks, and picks the number of workers.
 */
#ifndef USCHEMA_JOB_SCHEDULE_H
#define USCHEMA_JOB_SCHEDULE_H

#include "job/loader.h"

typedef struct Schedule
{
    List *tasks; /* QueuedTask, in the order to take them */
    int workers; /* the leader included */
} Schedule;

typedef struct RootSize
{
    int root;
    int64 rows;
    int64 work; /* in rows */
} RootSize;

/* Returns a RootSize for each root.  Also sets uschema.progress.rows_total. */
extern RootSize *estimate_roots(Job *job, Reader *reader);

/* `resumed` lists the containers that are staged already. */
extern Schedule schedule_tasks(Loader *loader, RootSize *sizes, const List *resumed);

#endif
