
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
    clustered boolean DEFAULT false,
    counters text DEFAULT NULL)
LANGUAGE c AS 'MODULE_PATHNAME';
COMMENT ON PROCEDURE uschema_migrate IS
'Copies a plan''s tables, as they are at one instant, into MongoDB or a folder.
plan: a plan, or a schema to plan with the defaults.
target: a mongodb:// or mongodb+srv:// URI, a foreign server, or file:///folder.
if_exists: error or replace. on_error: stop, or skip into uschema.rejects.
format, for a folder: bson (mongorestore) or json (mongoimport).
resume: keep what a failed job had stored. wait => false: return at once, and watch uschema.jobs.
clustered: store the documents in _id order (MongoDB 5.3 and later).
counters: a collection to write, with the last value that each sequence gave out.';

CREATE FUNCTION uschema_cancel(plan text)
RETURNS boolean
LANGUAGE c AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION uschema_cancel IS
    'Stops the plan''s running job, and returns once it has stopped. False if none was running.';
