-- The document metamodel.

CREATE TABLE uschema.document_schemas (
    plan_id bigint,
    id integer,
    name text,
    collections integer[],
    origins integer[],
    contents integer[],
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.document_schemas IS
    'Document model: its root, one for each plan, which lists the collections.';

CREATE TABLE uschema.collections (
    plan_id bigint,
    id integer,
    name text,
    properties integer[],
    indexes integer[],
    description text,
    origins integer[],
    contents integer[],
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.collections IS
    'Document model: the collections that a plan writes, or that were inferred.';

CREATE TABLE uschema.properties (
    plan_id bigint,
    id integer,
    name text,
    kind text NOT NULL,
    parent integer,
    many boolean NOT NULL,
    optional boolean NOT NULL,
    data_type integer,
    restriction integer,
    target integer,
    properties integer[],
    description text,
    exclusive boolean NOT NULL,
    dangling boolean NOT NULL,
    catch_all boolean NOT NULL,
    origins integer[],
    contents integer[],
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.properties IS
    'Document model: identifiers, fields, references and embedded documents.';

CREATE TABLE uschema.collection_indexes (
    plan_id bigint,
    id integer,
    name text,
    collection integer,
    properties integer[],
    descending integer[],
    is_unique boolean NOT NULL,
    is_partial boolean NOT NULL,
    origins integer[],
    contents integer[],
    predicate integer[],
    tested integer[],
    folding integer[],
    collation_name text,
    spatial boolean NOT NULL DEFAULT false,
    is_dense boolean NOT NULL DEFAULT false,
    PRIMARY KEY (plan_id, id)
);
COMMENT ON TABLE uschema.collection_indexes IS
    'Document model: the indexes of each collection.';

