/*
 * The shared memory of a job: its arguments, its counters, and why it was stopped.  The caller
 * creates it, and it lasts until the last process detaches.  A password reaches the workers only
 * through this memory.
 */
#ifndef USCHEMA_JOB_SHARED_H
#define USCHEMA_JOB_SHARED_H

#include "datatype/timestamp.h"
#include "storage/proc.h"
#include "storage/shm_mq.h"
#include "storage/spin.h"

#include "job/job.h"
#include "store/job_store.h"

#define RESUME_HINT "Call again with resume => true to keep what was stored."

typedef struct RootProgress
{
    Tally tally;
    int64 expected_rows;
    int open_tasks;
    bool loaded;         /* so the tally is final */
    TimestampTz started; /* 0 until its first task begins */
    TimestampTz updated;
} RootProgress;

/* The error that stopped a job. */
typedef struct JobError
{
    int sqlstate;
    char message[2048];
    char detail[4096];
    char hint[1024];
    char context[1024];
} JobError;

typedef struct SharedJob
{
    /* Set by the caller, before there is a worker. */
    uint32 magic;
    Oid database;
    Oid login_role;
    Oid role;
    int64 plan_id;
    JobOptions options;
    PGPROC *caller;
    int root_count;
    Size messages_offset;
    Size endpoint_offset;
    Size names_offset;
    Size settings_offset;

    slock_t mutex;  /* guards the rest */
    int64 id;       /* 0 until the job's row is committed */
    bool under_way; /* with wait => false, the caller may return */
    pid_t leader_pid;
    int workers; /* how many have taken part */
    JobState state;
    JobError failure; /* constant once the state is not JOB_RUNNING */
    RootProgress roots[FLEXIBLE_ARRAY_MEMBER];
} SharedJob;

extern dsm_segment *create_shared_job(const Job *job);

/* Whether the segment is a job's, and was made by this version of the library. */
extern bool has_job_layout(dsm_segment *segment);

/* NULL if the job has ended.  Detach with dsm_detach(). */
extern dsm_segment *attach_job(const UnendedJob *job);

/* The queue for the leader's messages to the caller. */
extern shm_mq *job_messages(SharedJob *shared);

/* Sets the job's source and target from its shared memory. */
extern void restore_endpoints(Job *job);

/* Copies to this worker the caller's settings that apply to the job too. */
extern void inherit_settings(const SharedJob *shared);

/* char *: the name of the container that each root becomes. */
extern List *job_root_names(const SharedJob *shared);

/* Copies a field that the mutex guards. */
#define read_shared(shared, field, into)                                                           \
    do                                                                                             \
    {                                                                                              \
        SpinLockAcquire(&(shared)->mutex);                                                         \
        (into) = (shared)->field;                                                                  \
        SpinLockRelease(&(shared)->mutex);                                                         \
    } while (0)

#define write_shared(shared, field, value)                                                         \
    do                                                                                             \
    {                                                                                              \
        SpinLockAcquire(&(shared)->mutex);                                                         \
        (shared)->field = (value);                                                                 \
        SpinLockRelease(&(shared)->mutex);                                                         \
    } while (0)

extern JobState job_state(SharedJob *shared);

/*
 * Records why the job must stop, unless a reason is recorded already, and interrupts the leader.
 * The first reason is thus the one reported, not the interruptions that it causes.  Raises no
 * error.
 */
extern void stop_job(SharedJob *shared, JobState state, int sqlstate, const char *message,
                     const char *detail, const char *hint);
extern void stop_job_for_error(SharedJob *shared, JobState state, const ErrorData *error);

/* Raises the error that stopped the job, if one has. */
extern void raise_if_stopped(SharedJob *shared);

#endif
