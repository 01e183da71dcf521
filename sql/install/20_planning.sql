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
'Reshapes a plan with an Orion script, all or nothing, and prints the collections that changed:
uschema_adapt(''public'', ''MORPH REF customers::orders TO orders'').';

CREATE FUNCTION uschema_undo(plan text)
RETURNS SETOF text LANGUAGE c ROWS 100 AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION uschema_undo(text) IS
'Takes back the last script of uschema_adapt, and prints the collections that changed.';

CREATE FUNCTION uschema_show(plan text, format text DEFAULT 'tree', collections text[] DEFAULT NULL)
RETURNS text LANGUAGE c AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION uschema_show(text, text, text[]) IS
'Prints a plan as tree, summary, athena, orion, json_schema, mongosh, sql, mermaid or plantuml,
or as models for an application: typescript, mongoose or pydantic.
collections: only these, with * as a wildcard. For an import, they are tables.';

CREATE FUNCTION uschema_drop(plan text)
RETURNS void LANGUAGE c AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION uschema_drop(text) IS
'Removes a plan with its scripts, jobs and rejects. Touches neither the tables nor MongoDB.';

