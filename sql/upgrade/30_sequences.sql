ALTER TABLE uschema.relational_schemas ADD COLUMN sequences integer[];
ALTER TABLE uschema.columns ADD COLUMN sequences integer[];

CREATE TABLE uschema.sequences (
    plan_id bigint,
    id integer,
    name text,
    source_schema text,
    source_name text,
    data_type text,
    start_value bigint NOT NULL,
    increment bigint NOT NULL,
    minimum bigint NOT NULL,
    maximum bigint NOT NULL,
    cache bigint NOT NULL,
    cycle boolean NOT NULL,
    has_position boolean NOT NULL,
    last_value bigint NOT NULL,
    is_called boolean NOT NULL,
    columns integer[],
    owner integer,
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.sequences IS
    'Relational model: the sequences that an import creates.';

ALTER TABLE uschema.sequences ENABLE ROW LEVEL SECURITY;
CREATE POLICY own_plans ON uschema.sequences FOR SELECT
    USING (plan_id IN (SELECT plan_id FROM uschema.plans));
GRANT SELECT ON uschema.sequences TO PUBLIC;
SELECT pg_catalog.pg_extension_config_dump('uschema.sequences', '');

