
CALL uschema.add_arguments('uschema_migrate', 'counters text DEFAULT NULL');
COMMENT ON PROCEDURE uschema_migrate IS
'Copies a plan''s tables, as they are at one instant, into MongoDB or a folder.
plan: a plan, or a schema to plan with the defaults.
target: a mongodb:// or mongodb+srv:// URI, a foreign server, or file:///folder.
if_exists: error or replace. on_error: stop, or skip into uschema.rejects.
format, for a folder: bson (mongorestore) or json (mongoimport).
resume: keep what a failed job had stored. wait => false: return at once, and watch uschema.jobs.
clustered: store the documents in _id order (MongoDB 5.3 and later).
counters: a collection to write, with the last value that each sequence gave out.';
