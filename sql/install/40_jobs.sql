
CREATE TABLE uschema.job_records (
    job bigserial PRIMARY KEY,
    plan_id bigint NOT NULL REFERENCES uschema.plans ON DELETE CASCADE,
    target text NOT NULL,
    address text NOT NULL,  -- the target's hosts at the time: a foreign server can be altered
    outcome text CHECK (outcome IN ('done', 'failed', 'cancelled')),
    workers int NOT NULL DEFAULT 1,
    started timestamptz NOT NULL,
    finished timestamptz,
    error text
);
CREATE INDEX ON uschema.job_records (plan_id);
COMMENT ON TABLE uschema.job_records IS
    'What each job recorded about itself. Read uschema.jobs, which also knows of jobs that died.';
COMMENT ON SEQUENCE uschema.job_records_job_seq IS 'Numbers the jobs.';

-- Left out of dumps, so that a job which ran during the dump is restored as failed.
CREATE TABLE uschema.job_leaders (
    job bigint PRIMARY KEY REFERENCES uschema.job_records ON DELETE CASCADE,
    plan_id bigint NOT NULL,
    pid int NOT NULL,
    segment bigint NOT NULL
);
COMMENT ON TABLE uschema.job_leaders IS
    'The leading process and the shared memory of each job that has not recorded its end.';

CREATE TABLE uschema.job_collections (
    job bigint REFERENCES uschema.job_records ON DELETE CASCADE,
    position int,
    collection text NOT NULL,
    rows_done bigint NOT NULL,
    rows_total bigint NOT NULL,
    documents bigint NOT NULL,
    rejected bigint NOT NULL,
    bytes bigint NOT NULL,
    seconds float8 NOT NULL,
    filtered bigint NOT NULL DEFAULT 0,
    PRIMARY KEY (job, position)
);
COMMENT ON TABLE uschema.job_collections IS
    'The totals of each collection of a job that has ended. Read uschema.progress.';

CREATE TABLE uschema.job_changes (
    job bigint NOT NULL REFERENCES uschema.job_records ON DELETE CASCADE,
    source text NOT NULL,
    collection text NOT NULL,
    path text NOT NULL,
    change text NOT NULL,
    remedy text,
    count bigint NOT NULL
);
CREATE INDEX ON uschema.job_changes (job);
COMMENT ON TABLE uschema.job_changes IS
    'The values that each task of a job changed. Read uschema.changed_values, which adds them up.';

CREATE TABLE uschema.rejects (
    job bigint NOT NULL REFERENCES uschema.job_records ON DELETE CASCADE,
    source_table text NOT NULL,
    key text,
    reason text NOT NULL
);
CREATE INDEX ON uschema.rejects (job);
COMMENT ON TABLE uschema.rejects IS
    'The rows that a job with on_error => ''skip'' left out, each with its key and the reason.';

-- A leader holds an advisory lock on its job's number for as long as it lives (job/liveness.c).
-- pg_locks is newer than the query's snapshot, though. So a leader also counts as alive if the
-- transaction that deleted its row is too recent for that snapshot: the job has only just succeeded.
CREATE VIEW uschema.jobs WITH (security_invoker) AS
SELECT r.job,
       p.plan,
       r.target,
       coalesce(r.outcome, CASE WHEN l.job IS NULL THEN 'failed' ELSE 'running' END) AS state,
       totals.source_rows,
       totals.documents,
       totals.rejected,
       r.started,
       r.finished,
       CASE WHEN r.outcome IS NULL AND l.job IS NULL
            THEN 'the job''s workers exited unexpectedly: the server crashed or was stopped'
            ELSE r.error END AS error,
       r.workers,
       l.pid,
       totals.filtered
FROM uschema.job_records r
JOIN uschema.plans p USING (plan_id)
LEFT JOIN uschema.job_leaders l
       ON l.job = r.job
      AND (age(l.xmax) <= age(pg_snapshot_xmin(pg_current_snapshot())::xid)
           OR l.job IN (SELECT (k.classid::bigint << 32) | k.objid::bigint
                        FROM pg_locks k
                        JOIN pg_database d ON d.oid = k.database
                        WHERE k.locktype = 'advisory' AND k.objsubid = 30058
                          AND k.mode = 'ExclusiveLock' AND d.datname = current_database()))
LEFT JOIN LATERAL (
    SELECT coalesce(sum(c.rows_done), 0)::bigint AS source_rows,
           coalesce(sum(c.documents), 0)::bigint AS documents,
           coalesce(sum(c.rejected), 0)::bigint AS rejected,
           coalesce(sum(c.filtered), 0)::bigint AS filtered
    FROM uschema.job_collections c
    WHERE c.job = r.job) totals ON r.outcome IS NOT NULL
ORDER BY r.job;
COMMENT ON VIEW uschema.jobs IS
    'Your jobs: running, done, failed or cancelled, and why. The totals appear when a job ends; '
    'until then, see uschema.progress.';

CREATE FUNCTION uschema_live_progress()
RETURNS TABLE (job bigint, collection text, rows_done bigint, rows_total bigint, documents bigint,
               bytes bigint, seconds float8)
LANGUAGE c AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION uschema_live_progress IS
    'The counters of your running jobs, from shared memory. Read uschema.progress, which calls it.';

CREATE VIEW uschema.progress WITH (security_invoker) AS
SELECT c.job,
       p.plan,
       c.collection,
       c.rows_done,
       c.rows_total,
       c.documents,
       c.bytes,
       round(c.rows_done / nullif(c.seconds, 0))::bigint AS rows_per_second,
       CASE WHEN r.outcome IS NULL OR r.outcome = 'done' THEN
            make_interval(secs => CASE WHEN c.rows_done = c.rows_total THEN 0 ELSE
                ceil((c.rows_total - c.rows_done) * c.seconds / nullif(c.rows_done, 0)) END)
       END AS eta
FROM (SELECT job, collection, rows_done, rows_total, documents, bytes, seconds
      FROM uschema.job_collections
      UNION ALL
      SELECT * FROM uschema_live_progress() live
      WHERE live.job IN (SELECT job FROM uschema.job_leaders)) c
JOIN uschema.job_records r USING (job)
JOIN uschema.plans p USING (plan_id)
ORDER BY c.job, c.collection;
COMMENT ON VIEW uschema.progress IS
    'Each collection of your jobs: live while a job runs, and its totals afterwards. rows_total is '
    'an estimate until the collection is loaded.';

CREATE VIEW uschema.changed_values WITH (security_invoker) AS
SELECT c.job, c.source, c.collection, c.path, sum(c.count)::bigint AS count, c.change, c.remedy
FROM uschema.job_changes c
JOIN uschema.job_records r USING (job)
WHERE r.outcome = 'done'
GROUP BY c.job, c.source, c.collection, c.path, c.change, c.remedy;
COMMENT ON VIEW uschema.changed_values IS
    'How many values of each column a finished job could not store exactly, and what became of them.';

DO $$
DECLARE
    part text;
BEGIN
    ALTER TABLE uschema.job_records ENABLE ROW LEVEL SECURITY;
    CREATE POLICY own_plans ON uschema.job_records FOR SELECT
        USING (plan_id IN (SELECT plan_id FROM uschema.plans));
    GRANT SELECT ON uschema.job_records, uschema.job_records_job_seq, uschema.jobs,
        uschema.progress, uschema.changed_values TO PUBLIC;
    PERFORM pg_extension_config_dump('uschema.job_records', '');
    PERFORM pg_extension_config_dump('uschema.job_records_job_seq', '');

    FOREACH part IN ARRAY '{job_leaders, job_collections, job_changes, rejects}'::text[] LOOP
        EXECUTE format('ALTER TABLE uschema.%I ENABLE ROW LEVEL SECURITY;
                        CREATE POLICY own_jobs ON uschema.%1$I FOR SELECT
                            USING (job IN (SELECT job FROM uschema.job_records));
                        GRANT SELECT ON uschema.%1$I TO PUBLIC', part);
        IF part <> 'job_leaders' THEN
            PERFORM pg_extension_config_dump(format('uschema.%I', part)::regclass, '');
        END IF;
    END LOOP;
END
$$;
