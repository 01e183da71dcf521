/*
 * The caller's side of a job: starts the leader and watches it.
 *
 * The caller commits first, and then holds no snapshot and no lock.  If it is cancelled or
 * terminated while it waits, it stops the job and waits for the leader to exit.
 */
#include "postgres.h"

#include "executor/spi.h"
#include "libpq/pqmq.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "storage/ipc.h"
#include "utils/timestamp.h"

#include "job/notices.h"
#include "job/worker.h"

/* A leader stops at once, unless it is stuck in a system call such as a name lookup. */
#define LEADER_EXIT_TIMEOUT_MS 5000

#define MIN_NOTICE_INTERVAL_MS 2000
#define MAX_NOTICE_INTERVAL_MS 10000

typedef struct Watch
{
    SharedJob *shared;
    BackgroundWorkerHandle *leader;
    shm_mq_handle *messages;
    TimestampTz started;
} Watch;

static void
commit_caller(void)
{
    SPI_connect_ext(SPI_OPT_NONATOMIC);
    SPI_commit();
    SPI_finish();
}

static BackgroundWorkerHandle *
start_leader(const MigrationPlan *plan, dsm_segment *segment)
{
    BackgroundWorkerHandle *leader = start_worker("uschema leader", "uschema_leader_main", plan,
                                                  dsm_segment_handle(segment), DSM_HANDLE_INVALID);

    if (leader == NULL)
        ereport(ERROR, errcode(ERRCODE_CONFIGURATION_LIMIT_EXCEEDED),
                errmsg("no background worker is free to run plan \"%s\"", plan->name),
                errdetail("max_worker_processes is %d, and all are in use.", max_worker_processes),
                errhint("Raise max_worker_processes and restart the server, or call again when "
                        "other jobs and parallel queries have ended."));
    return leader;
}

/*
 * The leader reports most errors through shared memory.  Only those that it cannot catch, such as a
 * failed login, arrive as messages.
 */
static void
relay_message(Watch *watch, char *bytes, Size size)
{
    StringInfoData message = {.data = bytes, .len = size, .maxlen = size, .cursor = 1};
    ErrorData report;

    if (bytes[0] != 'E' && bytes[0] != 'N')
        return;
    pq_parse_errornotice(&message, &report);
    report.context = NULL;
    if (report.elevel >= ERROR)
        stop_job_for_error(watch->shared, JOB_FAILED, &report);
    else
        ThrowErrorData(&report);
}

static void
relay_messages(Watch *watch)
{
    Size size;
    void *bytes;

    while (shm_mq_receive(watch->messages, &size, &bytes, true) == SHM_MQ_SUCCESS)
        relay_message(watch, bytes, size);
}

static bool
may_leave(SharedJob *shared)
{
    bool under_way;

    read_shared(shared, under_way, under_way);
    return under_way && !shared->options.wait;
}

/* The longer the job has run, the longer the interval between progress notices. */
static TimestampTz
next_notice_time(const Watch *watch)
{
    TimestampTz now = GetCurrentTimestamp();
    long interval = TimestampDifferenceMilliseconds(watch->started, now) / 10;

    return TimestampTzPlusMilliseconds(
        now, Min(Max(interval, MIN_NOTICE_INTERVAL_MS), MAX_NOTICE_INTERVAL_MS));
}

static void
watch_leader(Watch *watch)
{
    TimestampTz next_notice = next_notice_time(watch);

    for (;;)
    {
        pid_t pid;
        bool gone = GetBackgroundWorkerPid(watch->leader, &pid) == BGWH_STOPPED;

        /* Check this before reading the messages, so that no warning is left in the queue. */
        bool leaves = may_leave(watch->shared);

        relay_messages(watch);
        if (gone || leaves)
            return;
        if (GetCurrentTimestamp() >= next_notice)
        {
            notice_progress(watch->shared, watch->started);
            next_notice = next_notice_time(watch);
        }
        (void) WaitLatch(MyLatch, WL_LATCH_SET | WL_TIMEOUT | WL_EXIT_ON_PM_DEATH,
                         TimestampDifferenceMilliseconds(GetCurrentTimestamp(), next_notice),
                         PG_WAIT_EXTENSION);
        ResetLatch(MyLatch);
        CHECK_FOR_INTERRUPTS();
    }
}

static void
stop_leader(int code, Datum argument)
{
    Watch *watch = (Watch *) DatumGetPointer(argument);

    if (proc_exit_inprogress)
        stop_job(watch->shared, JOB_FAILED, ERRCODE_ADMIN_SHUTDOWN,
                 "the session that was waiting for the job was terminated", NULL, NULL);
    else
        stop_job(watch->shared, JOB_CANCELLED, ERRCODE_QUERY_CANCELED,
                 "the call that was waiting for the job was cancelled or timed out", NULL, NULL);

    /* Detach first, or the leader could block on a full queue and never exit. */
    shm_mq_detach(watch->messages);
    await_worker_exit(watch->leader, LEADER_EXIT_TIMEOUT_MS);
}

static void
report_end(const Job *job, TimestampTz started)
{
    /* The leader may have exited for any reason, so a job is done only if it reported success. */
    stop_job(job->shared, JOB_FAILED, ERRCODE_INSUFFICIENT_RESOURCES,
             "the job's leader could not start, or exited unexpectedly", NULL,
             "The server's log may say why.");
    raise_if_stopped(job->shared);
    notice_summary(job, started);
}

void
run_job(Job *job)
{
    commit_caller();

    dsm_segment *segment = create_shared_job(job);
    Watch watch = {.shared = dsm_segment_address(segment), .started = GetCurrentTimestamp()};

    job->shared = watch.shared;
    shm_mq_set_receiver(job_messages(watch.shared), MyProc);
    watch.messages = shm_mq_attach(job_messages(watch.shared), segment, NULL);
    watch.leader = start_leader(job->plan, segment);

    PG_ENSURE_ERROR_CLEANUP(stop_leader, PointerGetDatum(&watch));
    watch_leader(&watch);
    PG_END_ENSURE_ERROR_CLEANUP(stop_leader, PointerGetDatum(&watch));

    if (may_leave(watch.shared))
        notice_under_way(watch.shared, job->plan);
    else
        report_end(job, watch.started);
    shm_mq_detach(watch.messages);
    dsm_detach(segment);
}
