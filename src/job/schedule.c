/*
 * Splits a job's roots into ranges, and orders them.  The largest roots go first.  The number of a
 * root's ranges depends on its share of the work that is left, so the last ranges are small and the
 * workers end together.  That number is kept low, because each range scans the whole of any child
 * table whose foreign key has no index.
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

/*
 * Storing one root instance, however small, costs as much as reading and encoding this many rows.
 */
#define ROWS_PER_INSTANCE 8

/*
 * A further worker is worth starting for every ROWS_PER_WORKER rows.  Creating a container takes as
 * long as loading ROWS_PER_CONTAINER rows.
 */
#define ROWS_PER_WORKER 50000
#define ROWS_PER_CONTAINER 2500

#define MAX_DEFAULT_WORKERS 8

static int
larger_first(const void *left, const void *right)
{
    const RootSize *a = left;
    const RootSize *b = right;

    return a->work != b->work ? (a->work < b->work ? 1 : -1) : a->root - b->root;
}

/* Uses all cores of a small machine, and half of a large one, which has other work to do. */
static int
suitable_workers(int64 rows, int containers)
{
    long cores = Max(sysconf(_SC_NPROCESSORS_ONLN), 1);
    long for_machine = Min(Max(Min(cores, 4), cores / 2), MAX_DEFAULT_WORKERS);
    int64 for_data = 1 + (rows + (int64) containers * ROWS_PER_CONTAINER) / ROWS_PER_WORKER;

    return (int) Min(for_machine, for_data);
}

static List *
cut_ranges(Reader *reader, const TraceRow *root, RootSize size, int64 work_left, int workers)
{
    double share = (double) size.work / (double) Max(work_left, 1);
    int parts = (int) Min((int64) ceil(share * workers * RANGES_PER_WORKER),
                          (size.rows + MIN_RANGE_ROWS / 2) / MIN_RANGE_ROWS);

    if (workers == 1 || parts <= 1)
        return list_make1("");
    return reader->split(reader, downcast(UType, root->source), parts);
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

RootSize *
estimate_roots(Job *job, Reader *reader)
{
    RootSize *sizes = palloc(list_length(plan_roots(job->plan)) * sizeof(RootSize));

    for (int i = 0; i < list_length(plan_roots(job->plan)); i++)
    {
        CHECK_FOR_INTERRUPTS();
        sizes[i] = (RootSize){i, estimate_rows(job_root(job, i), reader)};
        write_shared(job->shared, roots[i].expected_rows, sizes[i].rows);
    }
    return sizes;
}

Schedule
schedule_tasks(Loader *loader, RootSize *sizes, const List *resumed)
{
    Job *job = loader->job;
    Reader *reader = loader->reader;
    int count = list_length(plan_roots(job->plan));
    int64 total_rows = 0;
    int64 work_left = 0;
    Schedule schedule = {NIL, 1};
    ElementMap *is_resumed = new_element_map();

    for_each_item (Element, container, resumed)
        map_element(is_resumed, container, container);
    if (loader->target->is_parallel)
    {
        for (int i = 0; i < count; i++)
        {
            int64 instances = reader->estimate(reader, downcast(UType, job_root(job, i)->source));

            sizes[i].work = sizes[i].rows + instances * ROWS_PER_INSTANCE;
            total_rows += sizes[i].rows;
            work_left += sizes[i].work;
        }
        qsort(sizes, count, sizeof(RootSize), larger_first);
        schedule.workers =
            job->options.workers != 0 ? job->options.workers : suitable_workers(total_rows, count);
    }
    for (int i = 0; i < count; i++)
    {
        const TraceRow *root = job_root(job, sizes[i].root);
        bool staged = mapped(is_resumed, root->target) != NULL;
        List *ranges = cut_ranges(reader, root, sizes[i], work_left, staged ? 1 : schedule.workers);

        work_left -= sizes[i].work;
        write_shared(job->shared, roots[sizes[i].root].open_tasks, list_length(ranges));
        schedule.tasks = append_tasks(schedule.tasks, sizes[i].root, staged, ranges);
    }
    schedule.workers = Max(Min(schedule.workers, list_length(schedule.tasks)), 1);
    return schedule;
}
