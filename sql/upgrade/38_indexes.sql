-- Partial, case-insensitive and spatial indexes, and those that a script adds or deletes.

ALTER TABLE uschema.tables
    ADD COLUMN rules integer[];
ALTER TABLE uschema.table_indexes
    ADD COLUMN is_unique boolean NOT NULL DEFAULT false,
    ADD COLUMN nulls_not_distinct boolean NOT NULL DEFAULT false,
    ADD COLUMN predicate integer[],
    ADD COLUMN tested integer[],
    ADD COLUMN folding integer[],
    ADD COLUMN collation_name text,
    ADD COLUMN spatial boolean NOT NULL DEFAULT false;
ALTER TABLE uschema.features
    ADD COLUMN unindexed boolean NOT NULL DEFAULT false;
ALTER TABLE uschema.type_constraints
    ADD COLUMN predicate integer[],
    ADD COLUMN tested integer[],
    ADD COLUMN folding integer[],
    ADD COLUMN collation_name text,
    ADD COLUMN spatial boolean NOT NULL DEFAULT false,
    ADD COLUMN scripted boolean NOT NULL DEFAULT false;
ALTER TABLE uschema.collection_indexes
    ADD COLUMN predicate integer[],
    ADD COLUMN tested integer[],
    ADD COLUMN folding integer[],
    ADD COLUMN collation_name text,
    ADD COLUMN spatial boolean NOT NULL DEFAULT false;

COMMENT ON TABLE uschema.table_indexes IS
    'Relational model: the indexes that are not keys.';

CREATE TABLE uschema.predicate_terms (
    plan_id bigint,
    id integer,
    alternative integer NOT NULL,
    field integer NOT NULL,
    test text NOT NULL,
    constants text[],
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.predicate_terms IS
    'The tests in the predicates of partial indexes. A row must pass all those of one alternative.';

ALTER TABLE uschema.predicate_terms ENABLE ROW LEVEL SECURITY;
CREATE POLICY own_plans ON uschema.predicate_terms FOR SELECT
    USING (plan_id IN (SELECT plan_id FROM uschema.plans));
GRANT SELECT ON uschema.predicate_terms TO PUBLIC;
SELECT pg_catalog.pg_extension_config_dump('uschema.predicate_terms', '');
