-- The traces, and the recipes by which T1 says how the source is read.

CREATE TABLE uschema.trace (
    plan_id bigint,
    id integer,
    trace text NOT NULL,
    source integer,
    target integer,
    rule text,
    scope integer,
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.trace IS
    'Trace links, each made by one rule: T1 from the source model to U-Schema, T2 on to the target.';

CREATE TABLE uschema.recipes (
    plan_id bigint,
    id integer,
    kind text NOT NULL,
    data_type integer,
    arguments integer[],
    source integer,
    literal text,
    side integer NOT NULL,
    path integer[],
    entity integer,
    written text,
    replaced integer,
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.recipes IS
    'T1: how each value is computed from a source row.';

CREATE TABLE uschema.row_sources (
    plan_id bigint,
    id integer,
    kind text NOT NULL,
    source integer,
    first_side integer,
    second_side integer,
    first_values integer[],
    second_values integer[],
    filters integer[],
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.row_sources IS
    'T1: where the instances of each type come from.';

CREATE TABLE uschema.steps (
    plan_id bigint,
    id integer,
    row_source integer,
    from_values integer[],
    to_values integer[],
    is_unique boolean NOT NULL,
    declared boolean NOT NULL,
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.steps IS
    'T1: the joins that references, aggregates and lookups follow.';

CREATE TABLE uschema.lineage_rows (
    plan_id bigint,
    id integer,
    source_schema text,
    source_table text,
    source_column text,
    entity text,
    feature text,
    collection text,
    path text,
    rule text,
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.lineage_rows IS
    'T1 joined to T2 when the plan was saved. Read it through the view uschema.lineage.';

CREATE VIEW uschema.lineage WITH (security_invoker) AS
SELECT p.plan, l.source_table, l.source_column, l.entity, l.feature, l.collection, l.path, l.rule,
       l.source_schema
FROM uschema.plans p
JOIN uschema.lineage_rows l USING (plan_id)
ORDER BY p.plan, l.id;
COMMENT ON VIEW uschema.lineage IS
    'Where each column goes, and where each field comes from. A column with no path is not stored.';
GRANT SELECT ON uschema.lineage TO PUBLIC;

