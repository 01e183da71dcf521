/*
 * Feeds the repair of a staging collection from the engine.  A repair reads the source up to three
 * times, and only the first reading is reported to the job.
 */
#include "postgres.h"

#include "mongodb/document_writer.h"
#include "mongodb/server/count.h"
#include "mongodb/server/reconcile.h"
#include "mongodb/server/repair.h"

/* A repair is undone only by another loss of acknowledged writes. */
#define MAX_REPAIRS 3

typedef struct Reading
{
    const MigrationPlan *plan;
    const Task *task;
    Reader *reader;
    MemoryContext result_context;
    bool is_reported;
    Tally tally;
    List *changes;
} Reading;

static void
read_source(void *context, DocumentSink *sink)
{
    Reading *reading = context;
    Task again = silent_task(reading->task->root);
    MemoryContext caller;
    Writer *writer;

    if (reading->is_reported)
    {
        run_task(&again, reading->reader, document_writer(reading->plan, sink));
        return;
    }
    caller = MemoryContextSwitchTo(reading->result_context);
    writer = document_writer(reading->plan, sink);
    reading->tally = run_task(reading->task, reading->reader, writer);
    reading->changes = document_writer_changes(writer);
    reading->is_reported = true;
    MemoryContextSwitchTo(caller);
}

Tally
reconcile_collection(Target *target, const Task *task, Reader *reader, List **changes)
{
    Reading reading = {.plan = target->plan,
                       .task = task,
                       .reader = reader,
                       .result_context = CurrentMemoryContext};

    repair_staging(target, downcast(Collection, task->root->target), read_source, &reading);
    *changes = reading.changes;
    return reading.tally;
}

void
finish_collection(Target *target, const TraceRow *root, Reader *reader, int64 documents)
{
    const Collection *collection = downcast(Collection, root->target);
    const Staging *staging = staging_of(target, collection);
    Task task = silent_task(root);
    List *changes;

    for (int repairs = 0;; repairs++)
    {
        complete_staging(staging);
        if (holds_exactly(staging, documents))
            return;
        if (repairs == MAX_REPAIRS)
            ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
                    errmsg("collection \"%s\" in MongoDB at %s does not hold the " INT64_FORMAT
                           " documents that were sent",
                           collection->element.name, target->endpoint->display, documents),
                    errdetail("Its missing documents were sent %d more times.", MAX_REPAIRS),
                    errhint("Check that nothing else writes to the collections named "
                            "uschema_staging.*, and go on with resume => true."));
        reconcile_collection(target, &task, reader, &changes);
    }
}
