/*
 * The tasks of a migration, in shared memory of their own, with the snapshot that they all read.
 */
#ifndef USCHEMA_JOB_QUEUE_H
#define USCHEMA_JOB_QUEUE_H

#include "storage/dsm.h"

typedef struct QueuedTask
{
    int root;
    bool resumed; /* its collection is staged already, and is to be put right */
    const char *range;
} QueuedTask;

typedef struct TaskQueue TaskQueue;

/* In the leader, under the active snapshot.  It lasts until the leader exits. */
extern TaskQueue *create_queue(const List *tasks);
extern dsm_handle queue_handle(const TaskQueue *queue);

/* False if none is left. */
extern bool take_task(TaskQueue *queue, QueuedTask *task);

/*
 * In a helper, before it connects: joins the leader's lock group.  NULL if the leader is gone.
 */
extern TaskQueue *attach_queue(dsm_handle handle);

/*
 * Makes this helper one that the leader waits for; false if no task is left.  Only then is the
 * leader's snapshot sure to last, to be made that of the helper's transaction, and active.
 */
extern bool join_queue(TaskQueue *queue);
extern void adopt_queue_snapshot(TaskQueue *queue);

/* The helper's word that its tasks are done and committed. */
extern void leave_queue(TaskQueue *queue);

/* In the leader, once no task is left: waits for the word of every helper that joined. */
extern void await_queue(TaskQueue *queue);

#endif
