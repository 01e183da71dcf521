/*
 * The SQL behind jobs.  Many rows go in as one JSON parameter, so that their values stay text.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/json.h"
#include "utils/memutils.h"

#include "store/access.h"
#include "store/job_store.h"

#define PENDING_ROWS_BYTES (256 * 1024)

#define PENDING_ROWS " FROM jsonb_array_elements($2::jsonb) r"

static const char *const state_names[] = {
    [JOB_DONE] = "done", [JOB_FAILED] = "failed", [JOB_CANCELLED] = "cancelled"};

static const char *const insert_statements[] = {
    [JOB_COLLECTIONS] = "INSERT INTO uschema.job_collections SELECT $1::bigint, (r->>0)::int, "
                        "r->>1, (r->>2)::bigint, (r->>3)::bigint, (r->>4)::bigint, "
                        "(r->>5)::bigint, (r->>6)::bigint, (r->>7)::float8, "
                        "(r->>8)::bigint" PENDING_ROWS,
    [JOB_CHANGES] = "INSERT INTO uschema.job_changes SELECT $1::bigint, r->>0, r->>1, r->>2, "
                    "r->>3, r->>4, (r->>5)::bigint" PENDING_ROWS,
    [JOB_OUTPUTS] = "INSERT INTO uschema.job_outputs SELECT $1::bigint, r->>0, r->>1, "
                    "r->>2, r->>3" PENDING_ROWS,
    [JOB_REJECTS] =
        "INSERT INTO uschema.rejects SELECT $1::bigint, r->>0, r->>1, r->>2" PENDING_ROWS};

int64
insert_job(int64 plan_id, const char *target, const char *address, dsm_handle segment)
{
    char **row = linitial(store_query(
        "WITH new AS (INSERT INTO uschema.job_records (plan_id, target, address, "
        "started) VALUES ($1::bigint, $2, $3, clock_timestamp()) RETURNING job) "
        "INSERT INTO uschema.job_leaders "
        "SELECT job, $1::bigint, $4::int, $5::bigint FROM new RETURNING job",
        int64_text(plan_id), target, address, int64_text(MyProcPid), int64_text(segment)));

    return pg_strtoint64(row[0]);
}

void
record_job_end(int64 job, JobState state, int workers, const char *error)
{
    store_query("WITH gone AS (DELETE FROM uschema.job_leaders WHERE job = $1::bigint) "
                "UPDATE uschema.job_records SET outcome = $2, workers = $3::int, error = $4, "
                "finished = clock_timestamp() WHERE job = $1::bigint",
                int64_text(job), state_names[state], int64_text(workers), error);
}

List *
load_outputs(int64 plan_id, const char *origin)
{
    List *outputs =
        store_query("SELECT name, identity, settings, plan_id = $1::bigint AND origin = $2 "
                    "FROM uschema.job_outputs JOIN uschema.job_records USING (job)",
                    int64_text(plan_id), origin);
    ListCell *cell;

    foreach (cell, outputs)
    {
        char **row = lfirst(cell);
        Output *output = new_output(row[0], row[1], row[2]);

        output->is_own = row[3][0] == 't';
        lfirst(cell) = output;
    }
    return outputs;
}

void
record_outputs(int64 job, const char *origin, const List *outputs)
{
    JobRows *rows = begin_job_rows(JOB_OUTPUTS, job);

    for_each_item (Output, output, outputs)
        add_job_row(rows, output->name, output->identity, output->settings, origin);
    end_job_rows(rows);
}

void
forget_replaced_outputs(int64 job)
{
    store_query("DELETE FROM uschema.job_outputs p "
                "USING uschema.job_records earlier, uschema.job_records this "
                "WHERE this.job = $1::bigint AND earlier.job = p.job AND earlier.job < this.job "
                "AND earlier.plan_id = this.plan_id AND earlier.address = this.address "
                "AND p.name IN (SELECT name FROM uschema.job_outputs WHERE job = $1::bigint)",
                int64_text(job));
}

List *
unended_jobs(void)
{
    List *jobs = store_rows("SELECT job, plan_id, segment FROM uschema.job_leaders", 0, NULL);
    ListCell *cell;

    foreach (cell, jobs)
    {
        char **row = lfirst(cell);
        UnendedJob *job = palloc(sizeof(UnendedJob));

        *job = (UnendedJob){pg_strtoint64(row[0]), pg_strtoint64(row[1]),
                            (dsm_handle) pg_strtoint64(row[2])};
        lfirst(cell) = job;
    }
    return jobs;
}

JobRows *
begin_job_rows(JobTable table, int64 job)
{
    JobRows *rows = palloc(sizeof(JobRows));

    rows->table = table;
    rows->job = job;
    initStringInfo(&rows->pending);
    return rows;
}

static void
insert_pending_rows(JobRows *rows)
{
    if (rows->pending.len == 0)
        return;

    /* One rejected instance can add any number of rows before the current context is reset. */
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "uschema job rows", ALLOCSET_DEFAULT_SIZES);
    MemoryContext outer = MemoryContextSwitchTo(context);

    appendStringInfoChar(&rows->pending, ']');
    store_query(insert_statements[rows->table], int64_text(rows->job), rows->pending.data);
    MemoryContextSwitchTo(outer);
    MemoryContextDelete(context);
    resetStringInfo(&rows->pending);
}

void
add_job_values(JobRows *rows, int count, const char *const *values)
{
    StringInfo json = &rows->pending;

    appendStringInfoChar(json, json->len == 0 ? '[' : ',');
    for (int i = 0; i < count; i++)
    {
        appendStringInfoChar(json, i == 0 ? '[' : ',');
        if (values[i] == NULL)
            appendStringInfoString(json, "null");
        else
            escape_json(json, values[i]);
    }
    appendStringInfoChar(json, ']');

    if (json->len >= PENDING_ROWS_BYTES)
        insert_pending_rows(rows);
}

void
end_job_rows(JobRows *rows)
{
    insert_pending_rows(rows);
    pfree(rows->pending.data);
    pfree(rows);
}

List *
load_changed_values(int64 job)
{
    List *changes = store_query("SELECT source, change, remedy, sum(count) "
                                "FROM uschema.changed_values WHERE job = $1::bigint "
                                "GROUP BY 1, 2, 3 ORDER BY change, source COLLATE \"C\"",
                                int64_text(job));
    ListCell *cell;

    foreach (cell, changes)
    {
        char **row = lfirst(cell);
        ChangedValues *values = palloc(sizeof(ChangedValues));

        *values = (ChangedValues){row[0], row[1], row[2], pg_strtoint64(row[3])};
        lfirst(cell) = values;
    }
    return changes;
}
