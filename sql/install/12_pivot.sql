-- U-Schema, the pivot metamodel.

CREATE TABLE uschema.pivot_schemas (
    plan_id bigint,
    id integer,
    name text,
    types integer[],
    origins integer[],
    contents integer[],
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.pivot_schemas IS
    'U-Schema model: its root, one for each plan, which lists the types.';

CREATE TABLE uschema.schema_types (
    plan_id bigint,
    id integer,
    name text,
    kind text NOT NULL,
    root boolean NOT NULL,
    features integer[],
    constraints integer[],
    row_source integer,
    origins integer[],
    contents integer[],
    item integer,
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.schema_types IS
    'U-Schema model: entity and relationship types. A type that an Orion script has deleted may '
    'remain here, but is no longer listed in uschema.pivot_schemas.';

CREATE TABLE uschema.features (
    plan_id bigint,
    id integer,
    name text,
    kind text NOT NULL,
    owner integer,
    stored boolean NOT NULL,
    many boolean NOT NULL,
    optional boolean NOT NULL,
    recipe integer,
    restriction integer,
    default_sql text,
    collation_name text,
    identity text,
    generated text,
    members integer[],
    target integer,
    target_members integer[],
    path integer[],
    held boolean NOT NULL,
    featured_by integer,
    on_delete text,
    on_update text,
    deferral text,
    cleared integer[],
    match_full boolean NOT NULL,
    constraint_name text,
    enforced boolean NOT NULL,
    keeps_id boolean NOT NULL,
    owning boolean NOT NULL,
    origins integer[],
    contents integer[],
    order_values integer[],
    order_steps integer[],
    descending integer[],
    row_limit integer NOT NULL DEFAULT 0,
    unindexed boolean NOT NULL DEFAULT false,
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.features IS
    'U-Schema model: attributes, keys, references and aggregates.';

CREATE TABLE uschema.type_constraints (
    plan_id bigint,
    id integer,
    name text,
    kind text NOT NULL,
    owner integer,
    members integer[],
    descending integer[],
    nulls_not_distinct boolean NOT NULL,
    expression text,
    origins integer[],
    contents integer[],
    predicate integer[],
    tested integer[],
    folding integer[],
    collation_name text,
    spatial boolean NOT NULL DEFAULT false,
    scripted boolean NOT NULL DEFAULT false,
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.type_constraints IS
    'U-Schema model: the unique keys, indexes and checks that a target should keep.';

