/*
 * The tasks of a job, in a shared memory segment of their own, with the snapshot that they read.
 */
#ifndef USCHEMA_JOB_QUEUE_H
#define USCHEMA_JOB_QUEUE_H

#include "storage/dsm.h"

typedef struct QueuedTask
{
    int root;
    bool resumed; /* its container is already staged, and needs only a repair */
    const char *range;
} QueuedTask;

typedef struct TaskQueue TaskQueue;

/* In the leader, under the active snapshot.  The queue lasts until the leader exits. */
extern TaskQueue *create_queue(const List *tasks);
extern dsm_handle queue_handle(const TaskQueue *queue);

/* Returns false if no task is left. */
extern bool take_task(TaskQueue *queue, QueuedTask *task);

/*
 * In a helper, before it connects: joins the leader's lock group.  NULL if the leader is gone.
 */
extern TaskQueue *attach_queue(dsm_handle handle);

/*
 * Registers this helper, so that the leader waits for it; false if no task is left.  Only then is
 * the leader's snapshot sure to last, and the helper can adopt it as its transaction's active one.
 */
extern bool join_queue(TaskQueue *queue);
extern void adopt_queue_snapshot(TaskQueue *queue);

/* Reports that this helper's tasks are done and committed. */
extern void leave_queue(TaskQueue *queue);

/* In the leader, once no task is left: waits until every helper that joined has left. */
extern void await_queue(TaskQueue *queue);

#endif
