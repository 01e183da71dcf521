-- The metamodels have a table for each of their structs, as the files src/**/classes.c describe.
-- A row's id is unique within its plan, across all these tables. Other integer columns hold such
-- ids, and arrays of them keep their order. `origins` are the trace rows that point to an element,
-- and `contents` those that are written inside it. Foreign keys would only slow the saving of a
-- plan, which is always written whole.

CREATE TABLE uschema.relational_schemas (
    plan_id bigint,
    id integer,
    name text,
    tables integer[],
    origins integer[],
    contents integer[],
    sequences integer[],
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
    rules integer[],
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
    sequences integer[],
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
    is_unique boolean NOT NULL DEFAULT false,
    nulls_not_distinct boolean NOT NULL DEFAULT false,
    predicate integer[],
    tested integer[],
    folding integer[],
    collation_name text,
    spatial boolean NOT NULL DEFAULT false,
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.table_indexes IS
    'Relational model: the indexes that are not keys.';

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

