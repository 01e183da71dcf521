/*
 * Lays out a job's shared memory: the SharedJob with its counters, the queue of messages, the
 * endpoints, the names of the roots, and the values of the inherited settings.
 */
#include "postgres.h"

#include <signal.h>

#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/guc.h"

#include "job/shared.h"

/* Change this in each release: after an upgrade, both libraries run side by side. */
#define SHARED_JOB_MAGIC 0x75736a32
#define MESSAGE_QUEUE_BYTES 16384

static const char *const inherited_settings[] = {"uschema.retry_timeout", "lc_monetary",
                                                 "temp_tablespaces"};

static void
append_text(StringInfo texts, const char *text)
{
    appendBinaryStringInfo(texts, text, (int) strlen(text) + 1);
}

dsm_segment *
create_shared_job(const Job *job)
{
    const MigrationPlan *plan = job->plan;
    int root_count = list_length(plan_roots(plan));
    Size messages_offset = MAXALIGN(offsetof(SharedJob, roots) + root_count * sizeof(RootProgress));
    Size endpoint_offset = messages_offset + MESSAGE_QUEUE_BYTES;
    StringInfoData texts;

    initStringInfo(&texts);
    serialize_endpoint(job->source, &texts);
    serialize_endpoint(job->target, &texts);
    Size names_offset = endpoint_offset + texts.len;
    for_each_item (TraceRow, root, plan_roots(plan))
        append_text(&texts, root->target->name);
    Size settings_offset = endpoint_offset + texts.len;
    for (size_t i = 0; i < lengthof(inherited_settings); i++)
        append_text(&texts, GetConfigOption(inherited_settings[i], false, false));

    dsm_segment *segment = dsm_create(endpoint_offset + texts.len, 0);
    SharedJob *shared = dsm_segment_address(segment);

    memset(shared, 0, messages_offset);
    shared->magic = SHARED_JOB_MAGIC;
    shared->database = MyDatabaseId;
    shared->login_role = GetAuthenticatedUserId();
    shared->role = GetUserId();
    shared->plan_id = plan->id;
    shared->options = job->options;
    shared->caller = MyProc;
    shared->root_count = root_count;
    shared->messages_offset = messages_offset;
    shared->endpoint_offset = endpoint_offset;
    shared->names_offset = names_offset;
    shared->settings_offset = settings_offset;
    SpinLockInit(&shared->mutex);
    shared->workers = 1;
    shared->state = JOB_RUNNING;

    shm_mq_create(job_messages(shared), MESSAGE_QUEUE_BYTES);
    memcpy((char *) shared + endpoint_offset, texts.data, texts.len);
    return segment;
}

bool
has_job_layout(dsm_segment *segment)
{
    return dsm_segment_map_length(segment) >= sizeof(SharedJob) &&
           ((SharedJob *) dsm_segment_address(segment))->magic == SHARED_JOB_MAGIC;
}

static bool
holds_job(dsm_segment *segment, int64 id)
{
    SharedJob *shared = dsm_segment_address(segment);

    return has_job_layout(segment) && shared->database == MyDatabaseId && shared->id == id;
}

dsm_segment *
attach_job(const UnendedJob *job)
{
    /* The job may have ended since its row was read, and another segment may have its handle. */
    dsm_segment *segment = dsm_find_mapping(job->segment) ? NULL : dsm_attach(job->segment);

    if (segment == NULL || holds_job(segment, job->id))
        return segment;
    dsm_detach(segment);
    return NULL;
}

shm_mq *
job_messages(SharedJob *shared)
{
    return (shm_mq *) ((char *) shared + shared->messages_offset);
}

void
restore_endpoints(Job *job)
{
    const char *bytes = (const char *) job->shared + job->shared->endpoint_offset;

    job->source = restore_endpoint(&bytes);
    job->target = restore_endpoint(&bytes);
}

void
inherit_settings(const SharedJob *shared)
{
    const char *value = (const char *) shared + shared->settings_offset;

    for (size_t i = 0; i < lengthof(inherited_settings); i++, value += strlen(value) + 1)
        SetConfigOption(inherited_settings[i], value, PGC_USERSET, PGC_S_SESSION);
}

List *
job_root_names(const SharedJob *shared)
{
    const char *name = (const char *) shared + shared->names_offset;
    List *names = NIL;

    for (int i = 0; i < shared->root_count; i++, name += strlen(name) + 1)
        names = lappend(names, pstrdup(name));
    return names;
}

JobState
job_state(SharedJob *shared)
{
    JobState state;

    read_shared(shared, state, state);
    return state;
}

/* The buffer must be zeroed. */
static void
copy_clipped(char *buffer, int size, const char *text)
{
    if (text != NULL)
        memcpy(buffer, text, pg_mbcliplen(text, strnlen(text, size), size - 1));
}

void
stop_job_for_error(SharedJob *shared, JobState state, const ErrorData *error)
{
    JobError failure = {.sqlstate = error->sqlerrcode};
    pid_t leader = 0;

    copy_clipped(failure.message, sizeof(failure.message), error->message);
    copy_clipped(failure.detail, sizeof(failure.detail), error->detail);
    copy_clipped(failure.hint, sizeof(failure.hint), error->hint);
    copy_clipped(failure.context, sizeof(failure.context), error->context);

    SpinLockAcquire(&shared->mutex);
    if (shared->state == JOB_RUNNING)
    {
        shared->state = state;
        shared->failure = failure;
        leader = shared->leader_pid;
    }
    SpinLockRelease(&shared->mutex);

    if (leader != 0 && leader != MyProcPid)
        (void) kill(leader, SIGINT);
}

void
stop_job(SharedJob *shared, JobState state, int sqlstate, const char *message, const char *detail,
         const char *hint)
{
    ErrorData error = {.sqlerrcode = sqlstate,
                       .message = unconstify(char *, message),
                       .detail = unconstify(char *, detail),
                       .hint = unconstify(char *, hint)};

    stop_job_for_error(shared, state, &error);
}

void
raise_if_stopped(SharedJob *shared)
{
    JobState state = job_state(shared);
    const JobError *failure = &shared->failure;

    if (state == JOB_FAILED || state == JOB_CANCELLED)
        ereport(ERROR, errcode(failure->sqlstate), errmsg_internal("%s", failure->message),
                failure->detail[0] ? errdetail_internal("%s", failure->detail) : 0,
                failure->hint[0] ? errhint("%s", failure->hint) : 0,
                failure->context[0] ? errcontext("%s", failure->context) : 0);
}
