/*
 * Keeps a job's counters.  Workers add to them every few thousand rows, so one spinlock will do.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/timestamp.h"

#include "job/progress.h"
#include "store/access.h"

void
release_caller(Job *job)
{
    write_shared(job->shared, under_way, true);
    if (!job->options.wait)
        SetLatch(&job->shared->caller->procLatch);
}

void
add_progress(Job *job, int root, const Tally *before, const Tally *after)
{
    RootProgress *progress = &job->shared->roots[root];
    TimestampTz now = GetCurrentTimestamp();

    Assert(root >= 0 && root < job->shared->root_count);
    SpinLockAcquire(&job->shared->mutex);
    progress->tally.rows += after->rows - before->rows;
    progress->tally.instances += after->instances - before->instances;
    progress->tally.rejected += after->rejected - before->rejected;
    progress->tally.filtered += after->filtered - before->filtered;
    progress->tally.bytes += after->bytes - before->bytes;
    if (progress->started == 0)
        progress->started = now;
    progress->updated = now;
    SpinLockRelease(&job->shared->mutex);
}

bool
close_task(Job *job, int root, Tally *total)
{
    RootProgress *progress = &job->shared->roots[root];

    SpinLockAcquire(&job->shared->mutex);
    bool last = --progress->open_tasks <= 0;
    progress->loaded = last;
    *total = progress->tally;
    SpinLockRelease(&job->shared->mutex);
    return last;
}

List *
read_progress(SharedJob *shared)
{
    List *all = job_root_names(shared);
    TimestampTz now = GetCurrentTimestamp();
    ListCell *cell;

    foreach (cell, all)
    {
        Progress *progress = palloc0(sizeof(Progress));
        RootProgress root;

        read_shared(shared, roots[foreach_current_index(cell)], root);
        progress->name = lfirst(cell);
        progress->tally = root.tally;
        progress->rows_total = Max(root.tally.rows, root.loaded ? 0 : root.expected_rows);
        if (root.started != 0)
            progress->seconds = Max((root.loaded ? root.updated : now) - root.started, 0) / 1e6;
        lfirst(cell) = progress;
    }
    return all;
}

List *
read_live_progress(const UnendedJob *job)
{
    dsm_segment *segment = attach_job(job);
    List *all = NIL;

    if (segment == NULL)
        return NIL;

    SharedJob *shared = dsm_segment_address(segment);

    if (shared->role == GetUserId() || superuser())
        all = read_progress(shared);
    dsm_detach(segment);
    return all;
}

void
save_progress(const Job *job)
{
    JobRows *rows = begin_job_rows(JOB_COLLECTIONS, job->id);
    int position = 0;

    for_each_item (Progress, root, read_progress(job->shared))
        add_job_row(rows, int64_text(++position), root->name, int64_text(root->tally.rows),
                    int64_text(root->rows_total), int64_text(root->tally.instances),
                    int64_text(root->tally.rejected), int64_text(root->tally.bytes),
                    psprintf("%f", root->seconds), int64_text(root->tally.filtered));
    end_job_rows(rows);
}
