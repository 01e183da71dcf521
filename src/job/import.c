/*
 * Leads an import.  All of it is one transaction of the leader, so it needs neither helpers nor a
 * way to resume: whatever stops it leaves the database as it was.
 */
#include "postgres.h"

#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "job/progress.h"
#include "model/names.h"
#include "mongodb/document_reader.h"
#include "mongodb/inference.h"
#include "postgres/write/destination.h"

typedef struct ItemRejects
{
    Job *job;
    JobRows *rows;
} ItemRejects;

static Destination
destination_of(const MigrationPlan *plan, const JobOptions *options)
{
    return (Destination){.plan = plan,
                         .schema = NameStr(options->schema),
                         .replace = options->target.replace,
                         .indexes = options->target.indexes,
                         .constraints = options->target.validators};
}

void
check_import(const MigrationPlan *plan, const JobOptions *options)
{
    Destination destination = destination_of(plan, options);

    refuse_second_job(plan);
    check_destination(&destination);
}

/* A collection that is not there would read as empty, and so would a mistyped database. */
static void
check_collections(const Job *job, DocumentSource *source)
{
    NameSet *planned = new_name_set(0);
    NameSet *present = new_name_set(0);
    List *stored = source->collections(source);

    for_each_item (StoredCollection, collection, stored)
        (void) claim_name(present, collection->name);
    for_each_item (Collection, collection, job->plan->documents->collections)
        (void) claim_name(planned, collection->element.name);
    for_each_item (TraceLink, root, plan_roots(job->plan))
    {
        const char *name = ((const UType *) root->source)->rows->source->name;

        if (!is_name_taken(present, name))
            ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
                    errmsg("%s has no collection \"%s\"", job->endpoint->display, name),
                    errhint("Name the source that plan \"%s\" was inferred from, or run "
                            "uschema_infer again.",
                            job->plan->name));
    }
    for_each_item (StoredCollection, collection, stored)
    {
        if (!is_name_taken(planned, collection->name))
            ereport(WARNING,
                    errmsg("collection \"%s\" is not in plan \"%s\", and is not imported",
                           collection->name, job->plan->name),
                    collection->file ? errdetail("Its file is \"%s\".", collection->file) : 0,
                    errhint("Run uschema_infer again."));
    }
    warn_of_lost_rules(job->plan, stored);
    renew_sequence_positions(job->plan, stored);
}

static void
reject_item(void *context, const Collection *collection, const char *key, const char *reason)
{
    const ItemRejects *rejects = context;
    const List *roots = plan_roots(rejects->job->plan);
    int root = 0;

    while (((UType *) ((TraceLink *) list_nth(roots, root))->source)->rows->source !=
           &collection->element)
        root++;
    add_job_row(rejects->rows, collection->element.name, key, reason);
    add_progress(rejects->job, root, &(Tally){0}, &(Tally){.rows = 1, .rejected = 1});
}

static void
load_tables(Job *job, Reader *reader, const Destination *destination)
{
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "uschema import", ALLOCSET_DEFAULT_SIZES);
    MemoryContext outer = MemoryContextSwitchTo(context);

    for (int root = 0; root < list_length(plan_roots(job->plan)); root++)
    {
        Writer *writer = table_writer(destination);
        Tally tally = run_job_task(job, root, "", reader, writer);

        /* The engine counts a document as one row, however many it becomes. */
        add_progress(job, root, &(Tally){.rows = tally.instances},
                     &(Tally){.rows = table_writer_rows(writer)});
        MemoryContextReset(context);
    }
    MemoryContextSwitchTo(outer);
    MemoryContextDelete(context);
}

void
lead_import(Job *job)
{
    const List *roots = plan_roots(job->plan);
    Destination destination = destination_of(job->plan, &job->options);
    DocumentSource *source = open_document_source(job->endpoint);
    Reader *reader = document_reader(source);
    ItemRejects rejects = {.job = job, .rows = begin_job_rows(JOB_REJECTS, job->id)};

    destination.source = job->endpoint->address;
    destination.on_reject = job->options.skip_rows ? reject_item : NULL;
    destination.context = &rejects;
    if (job->options.workers > 0)
        SetConfigOption("max_parallel_maintenance_workers",
                        psprintf("%d", job->options.workers - 1), PGC_USERSET, PGC_S_SESSION);

    PushActiveSnapshot(GetTransactionSnapshot());
    check_collections(job, source);
    for (int root = 0; root < list_length(roots); root++)
        expect_rows(job, root, estimate_rows(list_nth(roots, root), reader));

    report_activity(job, "creating its tables");
    create_tables(&destination);
    load_tables(job, reader, &destination);
    report_activity(job, "joining children to their parents");
    join_staged_rows(&destination);
    end_job_rows(rejects.rows);
    report_activity(job, "adding keys and indexes");
    finish_tables(&destination);
    PopActiveSnapshot();
}
