/*
 * The leader of a job: records its start, moves the data, and records how it ended.
 */
#include "postgres.h"

#include "access/xact.h"
#include "libpq/pqmq.h"
#include "miscadmin.h"
#include "storage/ipc.h"

#include "compat.h"
#include "job/helpers.h"
#include "job/liveness.h"
#include "job/progress.h"
#include "job/worker.h"
#include "store/plan_lock.h"
#include "store/plan_store.h"

extern PGDLLEXPORT void uschema_leader_main(Datum segment);

static void
send_messages_to_caller(Job *job, dsm_segment *segment)
{
    shm_mq *messages = job_messages(job->shared);

    shm_mq_set_sender(messages, MyProc);
    pq_redirect_to_shm_mq(segment, shm_mq_attach(messages, segment, NULL));
}

static void
leave_job(int code, Datum argument)
{
    SharedJob *shared = (SharedJob *) DatumGetPointer(argument);

    write_shared(shared, leader_pid, 0);
    stop_helpers();
}

/* The counters in shared memory were laid out for the plan as the caller saw it. */
static void
check_same_roots(const Job *job)
{
    List *names = job_root_names(job->shared);
    List *roots = plan_roots(job->plan);
    bool same = list_length(names) == list_length(roots);

    for (int i = 0; same && i < list_length(roots); i++)
        same = strcmp(list_nth(names, i), job_root(job, i)->target->name) == 0;
    if (!same)
        ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                errmsg("plan \"%s\" was changed while its job was starting", job->plan->name),
                errhint("Call again."));
}

static void
record_start(Job *job, dsm_handle segment)
{
    SharedJob *shared = job->shared;

    begin_job_transaction(XACT_READ_COMMITTED);

    const MigrationPlan *header = load_plan_header(shared->plan_id);

    if (!claim_plan(header->owner, header->name))
        raise_second_job(header);

    /* A failed job releases the plan when it aborts, but its helpers may still be stopping. */
    refuse_second_job(header);
    job->plan = load_plan(shared->plan_id);
    check_same_roots(job);

    int64 id = insert_job(shared->plan_id, job_endpoint(job)->display, job_endpoint(job)->address,
                          segment);

    hold_job_lock(id);
    write_shared(shared, id, id);
    commit_job_transaction();
    job->id = id;
}

static void
record_end(Job *job, JobState state, const char *error)
{
    int workers;

    read_shared(job->shared, workers, workers);
    save_progress(job);
    record_job_end(job->id, state, workers, error);
}

static void
lead(Job *job)
{
    raise_if_stopped(job->shared);
    record_start(job, DatumGetUInt32(MyBgworkerEntry->bgw_main_arg));

    begin_job_transaction(XACT_REPEATABLE_READ);
    name_activity(job);
    report_activity("starting");
    move_data(job);

    /* The data is in place, so it is too late to cancel. */
    ignore_interrupts();
    record_end(job, JOB_DONE, NULL);

    /* Release the plan before the commit, so that whoever sees the job as done finds it free. */
    release_plan(job->plan->owner, job->plan->name);
    commit_job_transaction();
    write_shared(job->shared, state, JOB_DONE);
}

static void
record_failure(Job *job)
{
    const JobError *failure = &job->shared->failure;
    char *error =
        psprintf("%s%s%s", failure->message, failure->detail[0] ? "\n" : "", failure->detail);

    ereport(LOG, errmsg("uschema job " INT64_FORMAT " of plan \"%s\" stopped: %s", job->id,
                        job->plan->name, failure->message));
    begin_job_transaction(XACT_READ_COMMITTED);
    record_end(job, job_state(job->shared), error);
    commit_job_transaction();
}

void
uschema_leader_main(Datum segment)
{
    Job *job = attach_worker(segment);

    send_messages_to_caller(job, dsm_find_mapping(DatumGetUInt32(segment)));
    before_shmem_exit(leave_job, PointerGetDatum(job->shared));
    write_shared(job->shared, leader_pid, MyProcPid);
    connect_worker(job);

    ErrorData *error = run_interruptibly(job, lead);

    if (error == NULL)
        return;
    stop_job_for_worker(job, error);
    stop_helpers();
    if (job->id != 0)
        record_failure(job);
}
