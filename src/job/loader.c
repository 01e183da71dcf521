/*
 * Runs a migration's tasks.  Whoever ends the last range of a collection also finishes it, so its
 * indexes are built while other workers still load.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "job/loader.h"
#include "mongodb/server/reconcile.h"
#include "job/task.h"
#include "mongodb/description/writer.h"
#include "mongodb/document_writer.h"
#include "postgres/catalog.h"
#include "postgres/reader.h"
#include "store/access.h"

Loader *
open_loader(Job *job)
{
    Loader *loader = palloc(sizeof(Loader));

    loader->job = job;
    read_sequences(job->plan);
    describe_sequences(job->plan);

    /* MongoDB inserts fastest in _id order; a file takes any. */
    loader->reader =
        postgres_reader(job->endpoint->kind == ENDPOINT_SERVER ? READ_KEY_ORDER : READ_ANY_ORDER);
    loader->target = open_target(job->endpoint, job->plan, &job->options.target);
    return loader;
}

static Tally
load_range(Loader *loader, const Task *task, List **changes)
{
    Target *target = loader->target;
    DocumentSink *sink =
        target->open_sink(target, (const Collection *) task->root->target, task->range[0] == '\0');
    Writer *writer = document_writer(loader->job->plan, sink);
    Tally tally = run_task(task, loader->reader, writer);

    target->close_sink(target, sink);
    *changes = document_writer_changes(writer);
    return tally;
}

static void
record_changes(const Job *job, const List *changes)
{
    JobRows *rows = begin_job_rows(JOB_CHANGES, job->id);

    for_each_item (ValueChange, change, changes)
    {
        const Column *column = change->column;
        const char *collection = property_collection(change->property)->element.name;
        const char *path = property_path(change->property);
        const char *source =
            column != NULL ? psprintf("%s.%s", column->table->element.name, column->element.name)
                           : psprintf("%s.%s", collection, path);

        add_job_row(rows, source, collection, path, change_phrase(change->kind),
                    change_remedy(change->kind), int64_text(change->count));
    }
    end_job_rows(rows);
}

static void
run_queued_task(Loader *loader, const QueuedTask *queued)
{
    JobTask *job_task = begin_job_task(loader->job, queued->root, queued->range);
    const Task *task = &job_task->task;
    List *changes = NIL;
    Tally tally = queued->resumed
                      ? reconcile_collection(loader->target, task, loader->reader, &changes)
                      : load_range(loader, task, &changes);
    Tally total;

    record_changes(loader->job, changes);
    if (end_job_task(job_task, &tally, &total))
    {
        report_activity(loader->job, "checking and indexing \"%s\"", task->root->target->name);
        finish_collection(loader->target, task->root, loader->reader, total.instances);
    }
}

void
run_queued_tasks(Loader *loader, TaskQueue *queue)
{
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "uschema task", ALLOCSET_DEFAULT_SIZES);
    MemoryContext outer = MemoryContextSwitchTo(context);
    QueuedTask task;

    while (take_task(queue, &task))
    {
        run_queued_task(loader, &task);
        MemoryContextReset(context);
    }
    MemoryContextSwitchTo(outer);
    MemoryContextDelete(context);
}
