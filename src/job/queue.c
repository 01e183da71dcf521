/*
 * Lays out the queue: the header, a slot for each task, the snapshot, and the texts of the ranges.
 *
 * Helpers join the leader's lock group, as parallel workers do.  Otherwise an ALTER TABLE would
 * queue behind the leader's lock and a helper behind the ALTER, while the leader waits for the
 * helper on a latch, where the deadlock detector does not look.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "pgstat.h"
#include "storage/proc.h"
#include "storage/spin.h"
#include "utils/snapmgr.h"

#include "job/queue.h"
#include "model/element.h"

typedef struct TaskSlot
{
    int root;
    bool resumed;
    Size range_offset;
} TaskSlot;

struct TaskQueue
{
    dsm_handle handle;
    PGPROC *leader;
    pid_t leader_pid;
    Size snapshot_offset;
    int task_count;

    slock_t mutex; /* guards the next two */
    int next_task;
    int busy_helpers;

    TaskSlot slots[FLEXIBLE_ARRAY_MEMBER];
};

TaskQueue *
create_queue(const List *tasks)
{
    Snapshot snapshot = GetActiveSnapshot();
    Size snapshot_offset =
        MAXALIGN(offsetof(TaskQueue, slots) + list_length(tasks) * sizeof(TaskSlot));
    Size offset = snapshot_offset + EstimateSnapshotSpace(snapshot);
    Size size = offset;

    for_each_item (QueuedTask, task, tasks)
        size += strlen(task->range) + 1;

    dsm_segment *segment = dsm_create(size, 0);
    TaskQueue *queue = dsm_segment_address(segment);

    dsm_pin_mapping(segment);
    *queue = (TaskQueue){.handle = dsm_segment_handle(segment),
                         .leader = MyProc,
                         .leader_pid = MyProcPid,
                         .snapshot_offset = snapshot_offset};
    SpinLockInit(&queue->mutex);
    SerializeSnapshot(snapshot, (char *) queue + snapshot_offset);
    for_each_item (QueuedTask, task, tasks)
    {
        Size range_size = strlen(task->range) + 1;

        queue->slots[queue->task_count++] = (TaskSlot){task->root, task->resumed, offset};
        memcpy((char *) queue + offset, task->range, range_size);
        offset += range_size;
    }
    BecomeLockGroupLeader();
    return queue;
}

dsm_handle
queue_handle(const TaskQueue *queue)
{
    return queue->handle;
}

bool
take_task(TaskQueue *queue, QueuedTask *task)
{
    const TaskSlot *slot = NULL;

    SpinLockAcquire(&queue->mutex);
    if (queue->next_task < queue->task_count)
        slot = &queue->slots[queue->next_task++];
    SpinLockRelease(&queue->mutex);

    if (slot != NULL)
        *task = (QueuedTask){slot->root, slot->resumed, (char *) queue + slot->range_offset};
    return slot != NULL;
}

TaskQueue *
attach_queue(dsm_handle handle)
{
    dsm_segment *segment = dsm_attach(handle);
    TaskQueue *queue = segment != NULL ? dsm_segment_address(segment) : NULL;

    return queue != NULL && BecomeLockGroupMember(queue->leader, queue->leader_pid) ? queue : NULL;
}

bool
join_queue(TaskQueue *queue)
{
    SpinLockAcquire(&queue->mutex);
    bool needed = queue->next_task < queue->task_count;
    if (needed)
        queue->busy_helpers++;
    SpinLockRelease(&queue->mutex);
    return needed;
}

void
adopt_queue_snapshot(TaskQueue *queue)
{
    RestoreTransactionSnapshot(RestoreSnapshot((char *) queue + queue->snapshot_offset),
                               queue->leader);
    PushActiveSnapshot(GetTransactionSnapshot());
}

void
leave_queue(TaskQueue *queue)
{
    SpinLockAcquire(&queue->mutex);
    Assert(queue->busy_helpers > 0);
    queue->busy_helpers--;
    SpinLockRelease(&queue->mutex);
    SetLatch(&queue->leader->procLatch);
}

/* A helper that fails never leaves the queue.  It stops the job, which interrupts this wait. */
void
await_queue(TaskQueue *queue)
{
    for (;;)
    {
        CHECK_FOR_INTERRUPTS();

        SpinLockAcquire(&queue->mutex);
        int busy_helpers = queue->busy_helpers;
        SpinLockRelease(&queue->mutex);

        if (busy_helpers == 0)
            return;
        (void) WaitLatch(MyLatch, WL_LATCH_SET | WL_EXIT_ON_PM_DEATH, -1, PG_WAIT_EXTENSION);
        ResetLatch(MyLatch);
    }
}
