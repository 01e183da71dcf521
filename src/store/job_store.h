/*
 * Jobs in the tables of the schema uschema.  The caller must have checked who owns the plan or the
 * job.
 */
#ifndef USCHEMA_STORE_JOB_STORE_H
#define USCHEMA_STORE_JOB_STORE_H

#include "lib/stringinfo.h"
#include "nodes/pg_list.h"
#include "storage/dsm.h"

#include "model/output.h"

typedef enum JobState
{
    JOB_RUNNING,
    JOB_DONE,
    JOB_FAILED,
    JOB_CANCELLED
} JobState;

/* A job that has not recorded its end: it is running, or its leader has died. */
typedef struct UnendedJob
{
    int64 id;
    int64 plan_id;
    dsm_handle segment;
} UnendedJob;

/* Records this process as the leader of a new job, and returns the job's number. */
extern int64 insert_job(int64 plan_id, const char *target, const char *address, dsm_handle segment);
extern void record_job_end(int64 job, JobState state, int workers, const char *error);

/*
 * Output: what the jobs of all plans have published.  `origin` identifies the cluster, database,
 * role and plan, so that a copy of the database does not treat the original's outputs as its own.
 */
extern List *load_outputs(int64 plan_id, const char *origin);
extern void record_outputs(int64 job, const char *origin, const List *outputs);

/* Once the job has published: deletes the plan's older records of those names in that target. */
extern void forget_replaced_outputs(int64 job);

/* UnendedJob, of every role. */
extern List *unended_jobs(void);

/* The tables that take many rows of one job. */
typedef enum JobTable
{
    JOB_COLLECTIONS,
    JOB_CHANGES,
    JOB_OUTPUTS,
    JOB_REJECTS
} JobTable;

/* Gathers rows in bounded memory, and inserts many at a time. */
typedef struct JobRows
{
    JobTable table;
    int64 job;
    StringInfoData pending; /* an unfinished JSON array of arrays */
} JobRows;

extern JobRows *begin_job_rows(JobTable table, int64 job);
extern void add_job_values(JobRows *rows, int count, const char *const *values);
extern void end_job_rows(JobRows *rows);

/* The text of each of the table's columns after `job`; a NULL pointer is NULL. */
#define add_job_row(rows, ...)                                                                     \
    add_job_values((rows), lengthof(((const char *const[]){__VA_ARGS__})),                         \
                   (const char *const[]){__VA_ARGS__})

typedef struct ChangedValues
{
    char *source;
    char *change;
    char *remedy; /* or NULL */
    int64 count;
} ChangedValues;

/* ChangedValues, of a job that is done; those of one kind together. */
extern List *load_changed_values(int64 job);

#endif
