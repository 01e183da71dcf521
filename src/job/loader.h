/*
 * What every worker of a job does: takes tasks, and moves their rows to the target.
 */
#ifndef USCHEMA_JOB_LOADER_H
#define USCHEMA_JOB_LOADER_H

#include "job/job.h"
#include "job/queue.h"
#include "model/source.h"

typedef struct Loader
{
    Job *job;
    Reader *reader;
    Target *target;
} Loader;

extern Loader *open_loader(Job *job, Source *source, bool is_leader);

/* Runs tasks until the queue is empty.  Call it under the job's snapshot. */
extern void run_queued_tasks(Loader *loader, TaskQueue *queue);

#endif
