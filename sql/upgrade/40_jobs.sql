ALTER TABLE uschema.job_collections ADD COLUMN filtered bigint NOT NULL DEFAULT 0;

-- The view is as in sql/install. Replacing it keeps its privileges and the views that depend on it.
CREATE OR REPLACE VIEW uschema.jobs WITH (security_invoker) AS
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
