-- The metamodel of text files, and its planner. The install and upgrade scripts share this part.

CREATE TABLE uschema.text_schemas (
    plan_id bigint,
    id integer,
    name text,
    origins integer[],
    contents integer[],
    files integer[],
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.text_schemas IS 'Text model: its root, one for each plan.';
ALTER TABLE uschema.text_schemas ENABLE ROW LEVEL SECURITY;
CREATE POLICY own_plans ON uschema.text_schemas FOR SELECT
    USING (plan_id IN (SELECT plan_id FROM uschema.plans));
GRANT SELECT ON uschema.text_schemas TO PUBLIC;
SELECT pg_catalog.pg_extension_config_dump('uschema.text_schemas', '');

CREATE TABLE uschema.text_files (
    plan_id bigint,
    id integer,
    name text,
    origins integer[],
    contents integer[],
    fields integer[],
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.text_files IS 'Text model: a file for each root type.';
ALTER TABLE uschema.text_files ENABLE ROW LEVEL SECURITY;
CREATE POLICY own_plans ON uschema.text_files FOR SELECT
    USING (plan_id IN (SELECT plan_id FROM uschema.plans));
GRANT SELECT ON uschema.text_files TO PUBLIC;
SELECT pg_catalog.pg_extension_config_dump('uschema.text_files', '');

CREATE TABLE uschema.text_fields (
    plan_id bigint,
    id integer,
    name text,
    origins integer[],
    contents integer[],
    parent integer,
    fields integer[],
    data_type integer,
    many boolean NOT NULL,
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.text_fields IS 'Text model: a field for each stored feature.';
ALTER TABLE uschema.text_fields ENABLE ROW LEVEL SECURITY;
CREATE POLICY own_plans ON uschema.text_fields FOR SELECT
    USING (plan_id IN (SELECT plan_id FROM uschema.plans));
GRANT SELECT ON uschema.text_fields TO PUBLIC;
SELECT pg_catalog.pg_extension_config_dump('uschema.text_fields', '');

ALTER TABLE uschema.plans
    DROP CONSTRAINT plans_direction_check,
    ADD CONSTRAINT plans_direction_check
        CHECK (direction IN ('to documents', 'to tables', 'to text'));

CREATE FUNCTION uschema_plan_text(schema text)
RETURNS SETOF text LANGUAGE c AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION uschema_plan_text(text) IS
'Plans the migration of a schema to text files, and prints the files that it becomes.';

