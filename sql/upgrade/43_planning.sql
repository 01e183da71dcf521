
ALTER TABLE uschema.collection_indexes
    ADD COLUMN is_dense boolean NOT NULL DEFAULT false;

COMMENT ON FUNCTION uschema_adapt(text, text) IS
'Reshapes a plan with an Orion script, all or nothing, and prints the collections that changed:
uschema_adapt(''public'', ''MORPH REF customers::orders TO orders'').';

CREATE FUNCTION uschema_undo(plan text)
RETURNS SETOF text LANGUAGE c ROWS 100 AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION uschema_undo(text) IS
'Takes back the last script of uschema_adapt, and prints the collections that changed.';

CALL uschema.add_arguments('uschema_show', 'collections text[] DEFAULT NULL');
COMMENT ON FUNCTION uschema_show(text, text, text[]) IS
'Prints a plan as tree, summary, athena, orion, json_schema, mongosh, sql, mermaid or plantuml,
or as models for an application: typescript, mongoose or pydantic.
collections: only these, with * as a wildcard. For an import, they are tables.';

CALL uschema.add_arguments('uschema_check', 'grouped boolean DEFAULT true');
COMMENT ON FUNCTION uschema_check(text, boolean, boolean) IS
'Lists what a migration would refuse (error), change or leave behind (warning), and the parts of
the schema that MongoDB has no place for (note). Writes nothing, and needs no MongoDB.
scan: true builds every document; false judges from the statistics alone.
grouped: true gives one row for many findings of a kind; false gives a row for each.';
