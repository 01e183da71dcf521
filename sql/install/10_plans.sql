-- Every role may read its own rows of these tables, and none may write: the library does, as the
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
    format_version integer NOT NULL DEFAULT 1,  -- a dump from 0.1.0 does not have the column
    UNIQUE (owner, plan)
);
COMMENT ON TABLE uschema.plans IS
    'One row for each plan, with its options and the Orion scripts applied to it.';
COMMENT ON COLUMN uschema.plans.checksum IS
    'A checksum of the plan''s rows in the model tables. A plan whose rows were edited is refused.';
COMMENT ON COLUMN uschema.plans.format_version IS
    'How the plan''s rows are stored: 1 by version 0.1.0, and 2 from 0.2.0.';
COMMENT ON SEQUENCE uschema.plans_plan_id_seq IS 'Numbers the plans.';

ALTER TABLE uschema.plans ENABLE ROW LEVEL SECURITY;
CREATE POLICY own_plans ON uschema.plans FOR SELECT USING (owner = CURRENT_USER);
GRANT SELECT ON uschema.plans, uschema.plans_plan_id_seq TO PUBLIC;
SELECT pg_catalog.pg_extension_config_dump('uschema.plans', '');
SELECT pg_catalog.pg_extension_config_dump('uschema.plans_plan_id_seq', '');

