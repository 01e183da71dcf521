/*
 * The largest collections go first, and each is cut in proportion to the work that is left, so that
 * the last ranges are small and the workers end together.  A collection's ranges are few, since
 * each one scans the whole of a child table whose foreign key has no index.
 */
#include "postgres.h"

#include <math.h>
#include <unistd.h>

#include "miscadmin.h"

#include "job/progress.h"
#include "job/queue.h"
#include "job/schedule.h"
#include "model/element_map.h"

#define RANGES_PER_WORKER 4
#define MIN_RANGE_ROWS 5000

/* Storing a document, however small, costs MongoDB as much as so many rows cost in all. */
#define ROWS_PER_DOCUMENT 8

/* A worker is worth starting for this many rows; creating a collection costs as much as so many. */
#define ROWS_PER_WORKER 50000
#define ROWS_PER_COLLECTION 2500

#define MAX_DEFAULT_WORKERS 8

typedef struct RootSize
{
    int root;
    int64 rows;
    int64 work; /* in rows */
} RootSize;

static int
larger_first(const void *left, const void *right)
{
    const RootSize *a = left;
    const RootSize *b = right;

    return a->work != b->work ? (a->work < b->work ? 1 : -1) : a->root - b->root;
}

/* All the cores of a small machine, and half those of a large one, which has other work to do. */
static int
suitable_workers(int64 rows, int collections)
{
    long cores = Max(sysconf(_SC_NPROCESSORS_ONLN), 1);
    long for_machine = Min(Max(Min(cores, 4), cores / 2), MAX_DEFAULT_WORKERS);
    int64 for_data = 1 + (rows + (int64) collections * ROWS_PER_COLLECTION) / ROWS_PER_WORKER;

    return (int) Min(for_machine, for_data);
}

static List *
cut_ranges(Reader *reader, const TraceLink *root, RootSize size, int64 work_left, int workers)
{
    double share = (double) size.work / (double) Max(work_left, 1);
    int parts = (int) Min((int64) ceil(share * workers * RANGES_PER_WORKER),
                          (size.rows + MIN_RANGE_ROWS / 2) / MIN_RANGE_ROWS);

    if (workers == 1 || parts <= 1)
        return list_make1("");
    return reader->split(reader, (const UType *) root->source, parts);
}

static List *
append_tasks(List *tasks, int root, bool resumed, const List *ranges)
{
    for_each_item (char, range, ranges)
    {
        QueuedTask *task = palloc(sizeof(QueuedTask));

        *task = (QueuedTask){root, resumed, range};
        tasks = lappend(tasks, task);
    }
    return tasks;
}

Schedule
schedule_tasks(Job *job, Reader *reader, const List *resumed)
{
    int count = list_length(plan_roots(job->plan));
    RootSize *sizes = palloc(count * sizeof(RootSize));
    int64 total_rows = 0;
    int64 work_left = 0;

    for (int i = 0; i < count; i++)
    {
        const TraceLink *root = job_root(job, i);
        int64 rows = estimate_rows(root, reader);
        int64 documents = reader->estimate(reader, (const UType *) root->source);

        CHECK_FOR_INTERRUPTS();
        sizes[i] = (RootSize){i, rows, rows + documents * ROWS_PER_DOCUMENT};
        expect_rows(job, i, rows);
        total_rows += rows;
        work_left += sizes[i].work;
    }
    qsort(sizes, count, sizeof(RootSize), larger_first);

    Schedule schedule = {NIL, job->options.workers};
    ElementMap *staged_collections = new_element_map();

    for_each_item (Collection, collection, resumed)
        map_element(staged_collections, collection, collection);
    if (schedule.workers == 0)
        schedule.workers = suitable_workers(total_rows, count);
    for (int i = 0; i < count; i++)
    {
        const TraceLink *root = job_root(job, sizes[i].root);
        bool staged = mapped(staged_collections, root->target) != NULL;
        List *ranges = cut_ranges(reader, root, sizes[i], work_left, staged ? 1 : schedule.workers);

        work_left -= sizes[i].work;
        expect_tasks(job, sizes[i].root, list_length(ranges));
        schedule.tasks = append_tasks(schedule.tasks, sizes[i].root, staged, ranges);
    }
    schedule.workers = Max(Min(schedule.workers, list_length(schedule.tasks)), 1);
    return schedule;
}
