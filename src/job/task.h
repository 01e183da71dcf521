/*
 * A Task whose progress and rejects go to its job.
 */
#ifndef USCHEMA_JOB_TASK_H
#define USCHEMA_JOB_TASK_H

#include "job/shared.h"

typedef struct JobTask
{
    Task task;
    Job *job;
    int root;
    Tally published;
    JobRows *rejects;
    int64 reject_count;
} JobTask;

extern JobTask *begin_job_task(Job *job, int root, const char *range);

/* Takes the tally that `task` gave.  As close_task(), whose result it returns. */
extern bool end_job_task(JobTask *task, const Tally *tally, Tally *total);

#endif
