-- What the three metamodels share.

CREATE TABLE uschema.data_types (
    plan_id bigint,
    id integer,
    kind text NOT NULL,
    sql text,
    base_sql text,
    max_length integer NOT NULL,
    digits integer NOT NULL,
    scale integer NOT NULL,
    labels text[],
    element_type integer,
    new_enum text,
    cast_method text,
    time_zone text,
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.data_types IS
    'The types of columns, recipes and properties.';

CREATE TABLE uschema.restrictions (
    plan_id bigint,
    id integer,
    minimum text,
    maximum text,
    minimum_excluded boolean NOT NULL,
    maximum_excluded boolean NOT NULL,
    allowed text[],
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.restrictions IS
    'The bounds, or the list of allowed values, that simple CHECK constraints set for one value.';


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
