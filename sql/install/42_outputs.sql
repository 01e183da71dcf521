
-- Left out of dumps: a restored database has published nothing, and must not replace what its
-- original did. `origin` does the same for a database that was copied from a template.
CREATE TABLE uschema.job_outputs (
    job bigint REFERENCES uschema.job_records ON DELETE CASCADE,
    name text,
    identity text NOT NULL,
    settings text NOT NULL,
    origin text NOT NULL,
    PRIMARY KEY (job, name)
);
COMMENT ON TABLE uschema.job_outputs IS
    'The collections, by UUID, and the files that each migration published. resume => true '
    'replaces these and no others.';
ALTER TABLE uschema.job_outputs ENABLE ROW LEVEL SECURITY;
CREATE POLICY own_jobs ON uschema.job_outputs FOR SELECT
    USING (job IN (SELECT job FROM uschema.job_records));
GRANT SELECT ON uschema.job_outputs TO PUBLIC;
