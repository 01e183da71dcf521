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
'Rebuilds a plan''s tables from its validators and indexes alone, and scores them against the
originals. A score of 1 means that nothing is lost or added. Needs no MongoDB, and reads no rows.';
