\echo Use "CREATE EXTENSION uschema_migrate" to load this file. \quit

-- The routines go into the schema that the extension is created in, and the catalog into uschema.
-- If those are one schema, it exists already and belongs to the user.
DO $$
BEGIN
    IF pg_catalog.current_schema() OPERATOR(pg_catalog.<>) 'uschema' THEN
        CREATE SCHEMA uschema;
        COMMENT ON SCHEMA uschema IS 'The plans, models, traces and jobs of uschema_migrate.';
    END IF;
END
$$;

-- Every role may read its own rows of the catalog, and none may write: the library does, as the
-- tables' owner. Plans name their owner, as OIDs would not survive a dump.
GRANT USAGE ON SCHEMA uschema TO PUBLIC;

CREATE TABLE uschema.plans (
    plan_id bigserial PRIMARY KEY,
    plan text NOT NULL,
    owner text NOT NULL,
    direction text NOT NULL CHECK (direction IN ('to documents', 'to tables')),
    sources text[],
    include text[],
    exclude text[],
    one_to_many text NOT NULL,
    nulls text NOT NULL,
    timestamps text NOT NULL,
    field_case text NOT NULL,
    scripts text[],
    created timestamptz NOT NULL DEFAULT now(),
    changed timestamptz NOT NULL DEFAULT now(),
    checksum bigint NOT NULL DEFAULT 0,
    UNIQUE (owner, plan)
);
COMMENT ON TABLE uschema.plans IS
    'One row for each plan, with its options and the Orion scripts applied to it.';
COMMENT ON COLUMN uschema.plans.checksum IS
    'Of the plan''s rows in the model tables. A plan whose rows were edited is refused.';
COMMENT ON SEQUENCE uschema.plans_plan_id_seq IS 'Numbers the plans.';

ALTER TABLE uschema.plans ENABLE ROW LEVEL SECURITY;
CREATE POLICY own_plans ON uschema.plans FOR SELECT USING (owner = CURRENT_USER);
GRANT SELECT ON uschema.plans, uschema.plans_plan_id_seq TO PUBLIC;
SELECT pg_catalog.pg_extension_config_dump('uschema.plans', '');
SELECT pg_catalog.pg_extension_config_dump('uschema.plans_plan_id_seq', '');

-- The metamodels have a table for each struct of src/model/, which src/store/classes.c describes.
-- A row's id is unique within its plan, across all these tables. Other integer columns hold such
-- ids, and arrays of them keep their order. `origins` are the trace links that lead to an element,
-- and `contents` those that are written inside it. Foreign keys would only slow the saving of a
-- plan, which is always written whole.

CREATE TABLE uschema.relational_schemas (
    plan_id bigint,
    id integer,
    name text,
    tables integer[],
    origins integer[],
    contents integer[],
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.relational_schemas IS
    'Relational model: its root, one for each plan, which lists the tables.';

CREATE TABLE uschema.tables (
    plan_id bigint,
    id integer,
    name text,
    schema_name text,
    relkind text,
    estimated_rows bigint NOT NULL,
    columns integer[],
    primary_key integer,
    keys integer[],
    foreign_keys integer[],
    checks integer[],
    indexes integer[],
    origins integer[],
    contents integer[],
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.tables IS
    'Relational model: the tables that a plan reads, or that an import creates.';

CREATE TABLE uschema.columns (
    plan_id bigint,
    id integer,
    name text,
    table_id integer,
    data_type integer,
    collation_name text,
    not_null boolean NOT NULL,
    default_sql text,
    identity text,
    generated text,
    restriction integer,
    origins integer[],
    contents integer[],
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.columns IS
    'Relational model: columns, with their types and defaults.';

CREATE TABLE uschema.table_keys (
    plan_id bigint,
    id integer,
    name text,
    table_id integer,
    columns integer[],
    is_primary boolean NOT NULL,
    nulls_not_distinct boolean NOT NULL,
    origins integer[],
    contents integer[],
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.table_keys IS
    'Relational model: primary and unique keys.';

CREATE TABLE uschema.foreign_keys (
    plan_id bigint,
    id integer,
    name text,
    table_id integer,
    columns integer[],
    target integer,
    target_columns integer[],
    on_delete text,
    on_update text,
    deferral text,
    cleared integer[],
    match_full boolean NOT NULL,
    validated boolean NOT NULL,
    origins integer[],
    contents integer[],
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.foreign_keys IS
    'Relational model: foreign keys, with their actions coded as in pg_constraint.';

CREATE TABLE uschema.table_checks (
    plan_id bigint,
    id integer,
    name text,
    table_id integer,
    columns integer[],
    expression text,
    origins integer[],
    contents integer[],
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.table_checks IS
    'Relational model: CHECK constraints.';

CREATE TABLE uschema.table_indexes (
    plan_id bigint,
    id integer,
    name text,
    table_id integer,
    columns integer[],
    descending integer[],
    origins integer[],
    contents integer[],
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.table_indexes IS
    'Relational model: b-tree indexes on plain columns that are not keys.';

-- U-Schema, the pivot metamodel.

CREATE TABLE uschema.pivot_schemas (
    plan_id bigint,
    id integer,
    name text,
    types integer[],
    origins integer[],
    contents integer[],
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.pivot_schemas IS
    'U-Schema model: its root, one for each plan, which lists the types.';

CREATE TABLE uschema.schema_types (
    plan_id bigint,
    id integer,
    name text,
    kind text NOT NULL,
    root boolean NOT NULL,
    features integer[],
    constraints integer[],
    row_source integer,
    origins integer[],
    contents integer[],
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.schema_types IS
    'U-Schema model: entity and relationship types. One that Orion has deleted may stay, unlisted.';

CREATE TABLE uschema.features (
    plan_id bigint,
    id integer,
    name text,
    kind text NOT NULL,
    owner integer,
    stored boolean NOT NULL,
    many boolean NOT NULL,
    optional boolean NOT NULL,
    recipe integer,
    restriction integer,
    default_sql text,
    collation_name text,
    identity text,
    generated text,
    members integer[],
    target integer,
    target_members integer[],
    path integer[],
    held boolean NOT NULL,
    featured_by integer,
    on_delete text,
    on_update text,
    deferral text,
    cleared integer[],
    match_full boolean NOT NULL,
    constraint_name text,
    enforced boolean NOT NULL,
    keeps_id boolean NOT NULL,
    owning boolean NOT NULL,
    origins integer[],
    contents integer[],
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.features IS
    'U-Schema model: attributes, keys, references and aggregates.';

CREATE TABLE uschema.type_constraints (
    plan_id bigint,
    id integer,
    name text,
    kind text NOT NULL,
    owner integer,
    members integer[],
    descending integer[],
    nulls_not_distinct boolean NOT NULL,
    expression text,
    origins integer[],
    contents integer[],
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.type_constraints IS
    'U-Schema model: the unique keys, indexes and checks that a target should keep.';

-- The document metamodel.

CREATE TABLE uschema.document_schemas (
    plan_id bigint,
    id integer,
    name text,
    collections integer[],
    origins integer[],
    contents integer[],
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.document_schemas IS
    'Document model: its root, one for each plan, which lists the collections.';

CREATE TABLE uschema.collections (
    plan_id bigint,
    id integer,
    name text,
    properties integer[],
    indexes integer[],
    description text,
    origins integer[],
    contents integer[],
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.collections IS
    'Document model: the collections that a plan writes, or that were inferred.';

CREATE TABLE uschema.properties (
    plan_id bigint,
    id integer,
    name text,
    kind text NOT NULL,
    parent integer,
    many boolean NOT NULL,
    optional boolean NOT NULL,
    data_type integer,
    restriction integer,
    target integer,
    properties integer[],
    description text,
    exclusive boolean NOT NULL,
    dangling boolean NOT NULL,
    catch_all boolean NOT NULL,
    origins integer[],
    contents integer[],
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.properties IS
    'Document model: identifiers, fields, references and embedded documents.';

CREATE TABLE uschema.collection_indexes (
    plan_id bigint,
    id integer,
    name text,
    collection integer,
    properties integer[],
    descending integer[],
    is_unique boolean NOT NULL,
    is_partial boolean NOT NULL,
    origins integer[],
    contents integer[],
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.collection_indexes IS
    'Document model: the indexes of each collection.';

-- What the three metamodels share.

CREATE TABLE uschema.data_types (
    plan_id bigint,
    id integer,
    kind text NOT NULL,
    sql text,
    base_sql text,
    max_length integer NOT NULL,
    digits integer NOT NULL,
    scale integer NOT NULL,
    labels text[],
    element_type integer,
    new_enum text,
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.data_types IS
    'The types of columns, recipes and properties.';

CREATE TABLE uschema.restrictions (
    plan_id bigint,
    id integer,
    minimum text,
    maximum text,
    minimum_excluded boolean NOT NULL,
    maximum_excluded boolean NOT NULL,
    allowed text[],
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.restrictions IS
    'What simple CHECK constraints say of one value: its bounds, or a list.';

-- The traces, and the recipes by which T1 says how the source is read.

CREATE TABLE uschema.trace (
    plan_id bigint,
    id integer,
    trace text NOT NULL,
    source integer,
    target integer,
    rule text,
    scope integer,
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.trace IS
    'Trace links, each made by one rule: T1 from the source model to U-Schema, T2 on to the target.';

CREATE TABLE uschema.recipes (
    plan_id bigint,
    id integer,
    kind text NOT NULL,
    data_type integer,
    arguments integer[],
    source integer,
    literal text,
    side integer NOT NULL,
    path integer[],
    entity integer,
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.recipes IS
    'T1: how each value is computed from a source row.';

CREATE TABLE uschema.row_sources (
    plan_id bigint,
    id integer,
    kind text NOT NULL,
    source integer,
    first_side integer,
    second_side integer,
    first_values integer[],
    second_values integer[],
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.row_sources IS
    'T1: where the instances of each type come from.';

CREATE TABLE uschema.steps (
    plan_id bigint,
    id integer,
    row_source integer,
    from_values integer[],
    to_values integer[],
    is_unique boolean NOT NULL,
    declared boolean NOT NULL,
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.steps IS
    'T1: the joins that references, aggregates and lookups follow.';

CREATE TABLE uschema.lineage_rows (
    plan_id bigint,
    id integer,
    source_schema text,
    source_table text,
    source_column text,
    entity text,
    feature text,
    collection text,
    path text,
    rule text,
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.lineage_rows IS
    'T1 joined to T2 when the plan was saved. Read it through the view uschema.lineage.';

CREATE VIEW uschema.lineage WITH (security_invoker) AS
SELECT p.plan, l.source_table, l.source_column, l.entity, l.feature, l.collection, l.path, l.rule,
       l.source_schema
FROM uschema.plans p
JOIN uschema.lineage_rows l USING (plan_id)
ORDER BY p.plan, l.id;
COMMENT ON VIEW uschema.lineage IS
    'Where each column goes, and where each field comes from. A column with no path is not stored.';
GRANT SELECT ON uschema.lineage TO PUBLIC;

-- The rows of the models are dumped with their plans, and seen by those who see the plans.
DO $$
DECLARE
    model_table pg_catalog.regclass;
BEGIN
    FOREACH model_table IN ARRAY ARRAY[
        'uschema.relational_schemas', 'uschema.tables', 'uschema.columns', 'uschema.table_keys',
        'uschema.foreign_keys', 'uschema.table_checks', 'uschema.table_indexes',
        'uschema.pivot_schemas', 'uschema.schema_types', 'uschema.features',
        'uschema.type_constraints', 'uschema.document_schemas', 'uschema.collections',
        'uschema.properties', 'uschema.collection_indexes', 'uschema.data_types',
        'uschema.restrictions', 'uschema.trace', 'uschema.recipes', 'uschema.row_sources',
        'uschema.steps', 'uschema.lineage_rows']
    LOOP
        EXECUTE pg_catalog.format(
            'ALTER TABLE %1$s ENABLE ROW LEVEL SECURITY;
             CREATE POLICY own_plans ON %1$s FOR SELECT
                 USING (plan_id IN (SELECT plan_id FROM uschema.plans));
             GRANT SELECT ON %1$s TO PUBLIC'::pg_catalog.text,
            VARIADIC ARRAY[model_table::pg_catalog.text]);
        PERFORM pg_catalog.pg_extension_config_dump(model_table, ''::pg_catalog.text);
    END LOOP;
END
$$;

CREATE FUNCTION uschema_plan(
    source text, name text DEFAULT NULL, include text[] DEFAULT NULL, exclude text[] DEFAULT NULL,
    one_to_many text DEFAULT 'parent', nulls text DEFAULT 'keep', timestamps text DEFAULT 'date',
    field_case text DEFAULT 'keep')
RETURNS SETOF text LANGUAGE c ROWS 100 AS 'MODULE_PATHNAME', 'uschema_plan';
COMMENT ON FUNCTION uschema_plan(text, text, text[], text[], text, text, text, text) IS
'Plans the migration of a schema, and prints the collections that it becomes. Reads no rows.
name: the schema''s, unless given. Planning again replays the plan''s Orion scripts.
include, exclude: table names, with * as a wildcard.
one_to_many: parent (an array of _ids in the parent) or child (a reference in the child).
nulls: keep or omit. timestamps: date or string. field_case: keep or camel.';

CREATE FUNCTION uschema_plan(
    source text[], name text, include text[] DEFAULT NULL, exclude text[] DEFAULT NULL,
    one_to_many text DEFAULT 'parent', nulls text DEFAULT 'keep', timestamps text DEFAULT 'date',
    field_case text DEFAULT 'keep')
RETURNS SETOF text LANGUAGE c ROWS 100 AS 'MODULE_PATHNAME', 'uschema_plan_schemas';
COMMENT ON FUNCTION uschema_plan(text[], text, text[], text[], text, text, text, text) IS
'Makes one plan over several schemas: uschema_plan(ARRAY[''sales'', ''stock''], ''shop'').';

CREATE FUNCTION uschema_adapt(plan text, script text)
RETURNS SETOF text LANGUAGE c ROWS 100 AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION uschema_adapt(text, text) IS
'Reshapes a plan with an Orion script, all or nothing, and prints the new tree:
uschema_adapt(''public'', ''MORPH REF customers::orders TO orders'').';

CREATE FUNCTION uschema_show(plan text, format text DEFAULT 'tree')
RETURNS text LANGUAGE c AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION uschema_show(text, text) IS
'Prints a plan as tree, athena, orion, json_schema, mongosh, sql, mermaid or plantuml.';

CREATE FUNCTION uschema_drop(plan text)
RETURNS void LANGUAGE c AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION uschema_drop(text) IS
'Removes a plan with its scripts, jobs and rejects. Touches neither the tables nor MongoDB.';


CREATE FUNCTION uschema_mongodb_validator(options text[], catalog oid)
RETURNS void
AS 'MODULE_PATHNAME' LANGUAGE C STRICT;

COMMENT ON FUNCTION uschema_mongodb_validator(text[], oid) IS
'Checks the options of uschema_mongodb''s servers and user mappings when they are created or altered.';

CREATE FOREIGN DATA WRAPPER uschema_mongodb VALIDATOR uschema_mongodb_validator;

COMMENT ON FOREIGN DATA WRAPPER uschema_mongodb IS
'Names a MongoDB database: CREATE SERVER ... OPTIONS (uri ''mongodb://host/database''), with CREATE USER MAPPING ... OPTIONS (username ''...'', password ''...''). A role with USAGE on the server gives its name as a target or source. It has no foreign tables.';

CREATE FUNCTION uschema_verify(plan text, target text)
RETURNS TABLE (collection text, expected bigint, found bigint, missing bigint, extra bigint,
               different bigint, examples text)
AS 'MODULE_PATHNAME' LANGUAGE C;

COMMENT ON FUNCTION uschema_verify(text, text) IS
'Compares every document in a MongoDB database or folder with what the plan makes of the tables now. A row for each collection counts the documents that are missing, extra or different, and names a few by _id. Field order does not count; BSON types do.';

CREATE TABLE uschema.job_records (
    job bigserial PRIMARY KEY,
    plan_id bigint NOT NULL REFERENCES uschema.plans ON DELETE CASCADE,
    target text NOT NULL,
    address text NOT NULL,  -- where the target led then: a foreign server can be altered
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
-- transaction that deleted its row is too recent for that snapshot: it has ended well, just now.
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
            THEN 'the job''s workers ended without a word: the server crashed or was stopped'
            ELSE r.error END AS error,
       r.workers,
       l.pid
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
           coalesce(sum(c.rejected), 0)::bigint AS rejected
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

CREATE PROCEDURE uschema_migrate(
    plan text,
    target text,
    if_exists text DEFAULT 'error',
    workers int DEFAULT NULL,
    batch_size int DEFAULT NULL,
    on_error text DEFAULT 'stop',
    validators boolean DEFAULT true,
    indexes boolean DEFAULT true,
    format text DEFAULT 'bson',
    resume boolean DEFAULT false,
    wait boolean DEFAULT true,
    clustered boolean DEFAULT false)
LANGUAGE c AS 'MODULE_PATHNAME';
COMMENT ON PROCEDURE uschema_migrate IS
'Copies a plan''s tables, as they are at one instant, into MongoDB or a folder.
plan: a plan, or a schema to plan with the defaults.
target: a mongodb:// or mongodb+srv:// URI, a foreign server, or file:///folder.
if_exists: error or replace. on_error: stop, or skip into uschema.rejects.
format, for a folder: bson (mongorestore) or json (mongoimport).
resume: keep what a failed job had stored. wait => false: return at once, and watch uschema.jobs.
clustered: store the documents in _id order (MongoDB 5.3 and later).';

CREATE FUNCTION uschema_cancel(plan text)
RETURNS boolean
LANGUAGE c AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION uschema_cancel IS
    'Stops the plan''s running job, and returns once it has stopped. False if none was running.';
CREATE FUNCTION uschema_preview(plan text, collection text, max_documents int DEFAULT 5)
RETURNS SETOF json
LANGUAGE c AS 'MODULE_PATHNAME';

COMMENT ON FUNCTION uschema_preview(text, text, int) IS
    'the first documents of a collection, in key order, as relaxed Extended JSON; needs no MongoDB';

CREATE FUNCTION uschema.try_cast(value "any", type anyelement, typmod int)
RETURNS anyelement
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'uschema_try_cast';

COMMENT ON FUNCTION uschema.try_cast("any", anyelement, int) IS
    'a cast that gives NULL where it fails; jobs use it to join on values that Orion has cast';
CREATE FUNCTION uschema_check(plan text, scan boolean DEFAULT true)
RETURNS TABLE (severity text, collection text, object text, message text, hint text)
LANGUAGE c ROWS 100 AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION uschema_check(text, boolean) IS
'Lists what a migration would refuse (error), change or leave behind (warning), and the parts of
the schema that MongoDB has no place for (note). Writes nothing, and needs no MongoDB.
scan: true builds every document; false judges from the statistics alone.';

CREATE FUNCTION uschema_advise(plan text) RETURNS text
LANGUAGE c AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION uschema_advise(text) IS
'Writes an Orion script that suits the plan to its data and workload, with the figures above each
operation: it takes out long arrays and what is too large, embeds small children that are read with
their parent, and adds undeclared references. Applies nothing: pass the script to uschema_adapt.';
CREATE FUNCTION uschema_infer(source text, name text DEFAULT NULL, sample int DEFAULT NULL)
RETURNS SETOF text LANGUAGE c ROWS 100 AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION uschema_infer(text, text, int) IS
'Plans the import of a MongoDB database, and prints the tables that it becomes.
source: a mongodb:// or mongodb+srv:// URI, a foreign server, or file:///folder of a mongodump.
name: the database''s, unless given. Inferring again replays the plan''s Orion scripts.
sample: how many documents to read of each collection; all of them, unless given.';

CREATE PROCEDURE uschema_import(
    plan text,
    source text,
    into_schema text,
    if_exists text DEFAULT 'error',
    workers int DEFAULT NULL,
    batch_size int DEFAULT NULL,
    on_error text DEFAULT 'stop',
    validators boolean DEFAULT true,
    indexes boolean DEFAULT true,
    format text DEFAULT 'bson',
    resume boolean DEFAULT false,
    wait boolean DEFAULT true)
LANGUAGE c AS 'MODULE_PATHNAME';
COMMENT ON PROCEDURE uschema_import IS
'Creates the tables of a plan from uschema_infer in a schema, and loads them, all or nothing.
if_exists: error or replace. on_error: stop, or skip into uschema.rejects.
validators => false leaves out checks and foreign keys; indexes => false, all indexes but the keys.
workers: how many processes may build an index. wait => false: return at once, and watch uschema.jobs.';

CREATE FUNCTION uschema_roundtrip(plan text)
RETURNS TABLE(element text, "precision" numeric, recall numeric, f1 numeric)
LANGUAGE c ROWS 6 AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION uschema_roundtrip(text) IS
'Rebuilds a plan''s tables from nothing but its validators and indexes, and scores them against the
originals: 1 where nothing is lost and nothing made up. Needs no MongoDB, and reads no rows.';
-- ALTER DEFAULT PRIVILEGES may have granted more than SELECT. Row security does not hold back
-- TRUNCATE, and a trigger on these tables would run as their owner.
DO $$
DECLARE
    statement pg_catalog.text;
BEGIN
    FOR statement IN
        SELECT 'REVOKE ' || a.privilege_type || ' ON ' || c.oid::pg_catalog.regclass::pg_catalog.text
            || ' FROM ' || CASE a.grantee WHEN 0::pg_catalog.oid THEN 'PUBLIC'
                                          ELSE a.grantee::pg_catalog.regrole::pg_catalog.text END
        FROM pg_catalog.pg_extension e
        JOIN pg_catalog.pg_depend d ON d.refobjid = e.oid AND d.deptype = 'e'
        JOIN pg_catalog.pg_class c ON c.oid = d.objid AND c.tableoid = d.classid
        CROSS JOIN pg_catalog.aclexplode(c.relacl) a
        WHERE e.extname = 'uschema_migrate' AND a.grantee <> c.relowner
          AND a.privilege_type <> 'SELECT'
    LOOP
        EXECUTE statement;
    END LOOP;
END
$$;


-- Rights are closed by default: nobody but a superuser runs a routine until it is granted.
DO $$
DECLARE
    routine pg_catalog.regprocedure;
BEGIN
    FOR routine IN
        SELECT d.objid
        FROM pg_catalog.pg_depend d
        JOIN pg_catalog.pg_extension e ON e.oid = d.refobjid
        WHERE d.classid = 'pg_catalog.pg_proc'::pg_catalog.regclass::pg_catalog.oid
          AND d.refclassid = 'pg_catalog.pg_extension'::pg_catalog.regclass::pg_catalog.oid
          AND d.deptype = 'e'
          AND e.extname = 'uschema_migrate'
    LOOP
        EXECUTE pg_catalog.format('REVOKE ALL ON ROUTINE %s FROM PUBLIC'::pg_catalog.text, routine);
    END LOOP;
END
$$;
