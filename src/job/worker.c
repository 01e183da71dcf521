/*
 * Starts, connects and stops a job's background workers.
 *
 * A worker logs in as its caller did and then takes the caller's current role, so it has the
 * privileges of that session and no more, even if the role cannot log in.  While a worker is
 * running the job, SIGTERM raises an ERROR rather than a FATAL, so that the worker can still record
 * why the job ended.
 */
#include "postgres.h"

#include <signal.h>
#include <time.h>

#include "access/xact.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "storage/ipc.h"
#include "storage/latch.h"
#include "tcop/tcopprot.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "datum/settings.h"
#include "job/worker.h"

/* In kB.  It is low because a task has a cursor for each table, and each of them may sort. */
#define MAX_WORK_MEM 8192

typedef enum SignalMode
{
    SIGNALS_DEFERRED, /* until the work begins */
    SIGNALS_RAISED,   /* as errors */
    SIGNALS_IGNORED   /* the work is over; only a shutdown still ends a wait */
} SignalMode;

static volatile sig_atomic_t signal_mode = SIGNALS_DEFERRED;
static volatile sig_atomic_t stop_signal = 0;
static int settings_level;

BackgroundWorkerHandle *
start_worker(const char *type, const char *function, const MigrationPlan *plan, dsm_handle segment,
             dsm_handle extra)
{
    BackgroundWorker worker = {
        .bgw_flags = BGWORKER_SHMEM_ACCESS | BGWORKER_BACKEND_DATABASE_CONNECTION,
        .bgw_start_time = BgWorkerStart_RecoveryFinished,
        .bgw_restart_time = BGW_NEVER_RESTART,
        .bgw_library_name = "uschema_migrate",
        .bgw_main_arg = UInt32GetDatum(segment),
        .bgw_notify_pid = MyProcPid,
    };
    BackgroundWorkerHandle *handle;

    strlcpy(worker.bgw_type, type, BGW_MAXLEN);
    strlcpy(worker.bgw_function_name, function, BGW_MAXLEN);
    snprintf(worker.bgw_name, BGW_MAXLEN, "%s for plan " INT64_FORMAT, type, plan->id);
    memcpy(worker.bgw_extra, &extra, sizeof(extra));
    return RegisterDynamicBackgroundWorker(&worker, &handle) ? handle : NULL;
}

void
await_worker_exit(BackgroundWorkerHandle *worker, long timeout_ms)
{
    TimestampTz deadline = TimestampTzPlusMilliseconds(GetCurrentTimestamp(), timeout_ms);
    pid_t pid;

    while (GetBackgroundWorkerPid(worker, &pid) != BGWH_STOPPED)
    {
        int events = WL_LATCH_SET | WL_POSTMASTER_DEATH | (timeout_ms >= 0 ? WL_TIMEOUT : 0);
        long left = TimestampDifferenceMilliseconds(GetCurrentTimestamp(), deadline);

        if (WaitLatch(MyLatch, events, left, WAIT_EVENT_BGWORKER_SHUTDOWN) != WL_LATCH_SET)
            return;
        ResetLatch(MyLatch);
    }
}

/* A function in a view can trap every error, so a repeated SIGTERM raises a FATAL after all. */
static bool
has_ignored_termination(void)
{
    static volatile time_t first = 0;

    if (first == 0)
        first = time(NULL);
    return time(NULL) - first > 1;
}

static void
handle_stop_signal(SIGNAL_ARGS)
{
    int saved_errno = errno;

    if (stop_signal == 0)
        stop_signal = postgres_signal_arg;
    if (postgres_signal_arg == SIGTERM &&
        (signal_mode == SIGNALS_IGNORED || has_ignored_termination()))
        die(postgres_signal_arg);
    else if (signal_mode == SIGNALS_RAISED)
        StatementCancelHandler(postgres_signal_arg);
    errno = saved_errno;
}

Job *
attach_worker(Datum segment)
{
    pqsignal(SIGINT, handle_stop_signal);
    pqsignal(SIGTERM, handle_stop_signal);
    BackgroundWorkerUnblockSignals();

    MemoryContextSwitchTo(
        AllocSetContextCreate(TopMemoryContext, "uschema job", ALLOCSET_DEFAULT_SIZES));

    /* With no resource owner yet, the mapping lasts until the process exits. */
    dsm_segment *mapping = dsm_attach(DatumGetUInt32(segment));

    if (mapping == NULL)
        proc_exit(0);
    if (!has_job_layout(mapping))
        ereport(FATAL, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                errmsg("the job was started by another version of uschema_migrate"),
                errdetail("Its session loaded the library before the library was replaced."),
                errhint("Run ALTER EXTENSION uschema_migrate UPDATE, and connect again."));

    Job *job = palloc0(sizeof(Job));

    job->shared = dsm_segment_address(mapping);
    job->options = job->shared->options;
    restore_endpoints(job);
    return job;
}

/* These settings of the role or the database are meant for queries, and would break a job. */
static void
override_settings(void)
{
    static const char *const settings[][2] = {
        {"application_name", "uschema_migrate"},
        {"client_min_messages", "notice"},
        {"default_transaction_read_only", "off"},
        {"exit_on_error", "off"},
        {"hash_mem_multiplier", "1"},
        {"lock_timeout", "0"},
        {"max_parallel_workers_per_gather", "0"},
        {"transaction_timeout", "0"},
    };

    for (size_t i = 0; i < lengthof(settings); i++)
        if (GetConfigOption(settings[i][0], true, false) != NULL)
            SetConfigOption(settings[i][0], settings[i][1], PGC_SUSET, PGC_S_OVERRIDE);

    SetConfigOption("work_mem", psprintf("%d", Min(work_mem, MAX_WORK_MEM)), PGC_SUSET,
                    PGC_S_OVERRIDE);
}

void
connect_worker(Job *job)
{
    MemoryContext context = CurrentMemoryContext;
    const SharedJob *shared = job->shared;

    BackgroundWorkerInitializeConnectionByOid(shared->database, shared->login_role, 0);

    /* Messages are converted for the client by the caller. */
    (void) SetClientEncoding(GetDatabaseEncoding());
    override_settings();
    inherit_settings(shared);

    StartTransactionCommand();
    bool is_superuser = superuser_arg(shared->role);
    CommitTransactionCommand();
    SetCurrentRoleId(shared->role, is_superuser);
    MemoryContextSwitchTo(context);
}

void
ignore_interrupts(void)
{
    signal_mode = SIGNALS_IGNORED;
    QueryCancelPending = false;
}

ErrorData *
run_interruptibly(Job *job, void (*work)(Job *job))
{
    MemoryContext context = CurrentMemoryContext;
    ErrorData *volatile error = NULL;

    PG_TRY();
    {
        signal_mode = SIGNALS_RAISED;
        if (stop_signal != 0)
            StatementCancelHandler(stop_signal);
        CHECK_FOR_INTERRUPTS();
        work(job);
        ignore_interrupts();
    }
    PG_CATCH();
    {
        ignore_interrupts();
        MemoryContextSwitchTo(context);
        error = CopyErrorData();
        FlushErrorState();
        AbortOutOfAnyTransaction();
        MemoryContextSwitchTo(context);
    }
    PG_END_TRY();
    return error;
}

void
stop_job_for_worker(Job *job, const ErrorData *error)
{
    if (stop_signal == SIGTERM)
        stop_job(job->shared, JOB_FAILED, ERRCODE_ADMIN_SHUTDOWN,
                 "a worker of the job was terminated by an administrator or a shutdown", NULL,
                 RESUME_HINT);
    else if (stop_signal == SIGINT)
        stop_job(job->shared, JOB_CANCELLED, ERRCODE_QUERY_CANCELED,
                 "a worker of the job was cancelled", NULL, NULL);
    else
        stop_job_for_error(job->shared, JOB_FAILED, error);
}

void
begin_job_transaction(int isolation)
{
    MemoryContext context = CurrentMemoryContext;

    SetCurrentStatementStartTimestamp();
    StartTransactionCommand();
    XactIsoLevel = isolation;
    settings_level = pin_settings();

    /* As under SECURITY DEFINER, so that a function in a view cannot RESET ROLE. */
    SetUserIdAndSecContext(GetUserId(), SECURITY_LOCAL_USERID_CHANGE);
    MemoryContextSwitchTo(context);
}

void
commit_job_transaction(void)
{
    MemoryContext context = CurrentMemoryContext;

    SetUserIdAndSecContext(GetUserId(), 0);
    unpin_settings(settings_level);

    /* What a job has recorded must outlast a crash, even with synchronous_commit off. */
    ForceSyncCommit();
    CommitTransactionCommand();
    MemoryContextSwitchTo(context);
}

void
name_activity(const Job *job)
{
    set_activity_prefix(
        psprintf("uschema job " INT64_FORMAT " of plan \"%s\"", job->id, job->plan->name));
}
