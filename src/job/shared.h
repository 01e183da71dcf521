/*
 * The shared memory of a job: the request, the counters, and why the job was stopped.  The caller
 * makes it, and it lasts until the last process detaches.  It is the only road a password takes.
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
typedef struct Failure
{
    int sqlstate;
    char message[2048];
    char detail[4096];
    char hint[1024];
    char context[1024];
} Failure;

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
    bool under_way; /* a caller that does not wait may leave */
    pid_t leader_pid;
    int workers; /* that have taken part */
    JobState state;
    Failure failure; /* constant once the state is not JOB_RUNNING */
    RootProgress roots[FLEXIBLE_ARRAY_MEMBER];
} SharedJob;

extern dsm_segment *create_shared_job(const Job *job);

/* Whether the segment is a job's, and was made by this version of the library. */
extern bool has_job_layout(dsm_segment *segment);

/* NULL if the job has ended.  Detach with dsm_detach(). */
extern dsm_segment *attach_job(const UnendedJob *job);

/* From the leader to the caller. */
extern shm_mq *job_messages(SharedJob *shared);

/* Sets the job's source and target from its shared memory. */
extern void restore_endpoints(Job *job);

/* Gives this worker those of the caller's settings that are meant for the job too. */
extern void inherit_settings(const SharedJob *shared);

/* char *: the collection or table that each root becomes. */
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
 * Gives the job its end, unless it has one, and interrupts the leader.  So the first reason is the
 * one reported, rather than the interruptions that it causes.  Raises no error.
 */
extern void stop_job(SharedJob *shared, JobState state, int sqlstate, const char *message,
                     const char *detail, const char *hint);
extern void stop_job_for_error(SharedJob *shared, JobState state, const ErrorData *error);

/* Raises the error that stopped the job, if one has. */
extern void raise_if_stopped(SharedJob *shared);

#endif
