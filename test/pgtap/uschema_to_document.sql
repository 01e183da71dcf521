-- Each rule from U-Schema to documents, the names that they give, and the indexes.
\ir shapes.psql
SELECT no_plan();

SELECT plan_ddl('CREATE TABLE a (id int PRIMARY KEY); CREATE TABLE b (k text PRIMARY KEY);
                 CREATE TABLE w (id int REFERENCES a, n int, PRIMARY KEY (id, n));
                 CREATE TABLE m (a_id int REFERENCES a, b_k text REFERENCES b, PRIMARY KEY (a_id, b_k))');
SELECT is(links('T2', 'R1'), 's>s', 'R1: the schema keeps its name');
SELECT is(links('T2', 'R2'), 'a>a b>b', 'R2: root entities become collections');
SELECT is(links('T2', 'R3'), 'id>id k>k n>n', 'R3: stored attributes become fields');
SELECT is(links('T2', 'R4'), 'a_pkey>_id b_pkey>_id m_pkey>_id', 'R4: the keys of roots become _id');
SELECT is(links('T2', 'R5'), 'a_id>a_id b_k>b_k', 'R5: stored references become references');
SELECT is(links('T2', 'R6'), 'w>ws ws>ws', 'R6: aggregates become embedded documents');
SELECT is(links('T2', 'R7'), 'm>m', 'R7: relationships become collections');

CREATE FUNCTION public.id_type(columns text) RETURNS text LANGUAGE sql AS $$
    SELECT plan_ddl(format('CREATE TABLE t (%s)', columns));
    SELECT t.sql FROM uschema.properties p JOIN uschema.data_types t ON t.id = p.data_type WHERE p.name = '_id';
$$;
SELECT is(id_type('k ' || type || ' PRIMARY KEY'), expected, 'R4: the _id of a key of type ' || type)
FROM (VALUES ('bigint', 'bigint'), ('uuid', 'uuid'), ('date', 'date'), ('numeric(34,2)', 'numeric(34,2)'),
             ('numeric(35,2)', 'text'), ('numeric', 'text'), ('timestamp', 'text'), ('int[]', 'text'))
     AS cases (type, expected);

SELECT is(shape(format('CREATE TABLE p (id int PRIMARY KEY); CREATE TABLE %I (id int REFERENCES p, n int,
                        PRIMARY KEY (id, n))', word)), format('p{_id id %s[{n}]}', plural), 'the plural of ' || word)
FROM (VALUES ('person', 'people'), ('sales_Person', 'sales_People'), ('SalesPerson', 'SalesPeople'),
             ('CHILD', 'CHILDREN'), ('woman', 'women'), ('human', 'humans'), ('men', 'men'),
             ('user_data', 'user_data'), ('status', 'statuses'), ('census', 'census'), ('address', 'addresses'),
             ('box', 'boxes'), ('quiz', 'quizes'), ('batch', 'batches'), ('WISH', 'WISHES'), ('orders', 'orders'),
             ('category', 'categories'), ('CITY', 'CITIES'), ('day', 'days'), ('y', 'ys'), ('t1', 't1s'),
             ('café', 'cafés'), ('order line', 'order lines')) AS cases (word, plural);

SELECT is(shape('CREATE TABLE t (_id int PRIMARY KEY, x int)'), 't{_id _id_2 x}', 'a column called _id gives way');
SELECT is(shape('CREATE TABLE t (_id int, _id_2 int, "$id" int)'), 't{_id _id_3 _id_2 _id_4}',
          'without taking another column''s name');
SELECT is(shape('CREATE TABLE t ("a.b" int, a_b int, "$x" int, "y$" int)'), 't{_id a_b_2 a_b _x y$}',
          'unchanged names come before sanitised ones');
SELECT is(shape('CREATE TABLE p (id int PRIMARY KEY, cs int, "x.ys" int);
                 CREATE TABLE c (id int PRIMARY KEY, p int REFERENCES p);
                 CREATE TABLE x_y (id int PRIMARY KEY, p int REFERENCES p)'),
          'c{_id id} p{_id id cs x_ys [cs_2->c] [x_ys_2->x_y]} x_y{_id id}', 'and columns before arrays');
SELECT is(shape('CREATE TABLE "a$b" (); CREATE TABLE a_b (x int); CREATE TABLE "system.js" (); CREATE TABLE "v1.2" ()'),
          'a_b{_id x} a_b_2{_id} system_js{_id} v1.2{_id}', 'collections are sanitised likewise');
SELECT is(shape('CREATE TABLE my_table (row_id int PRIMARY KEY, "rowId" int, "ZIP_CODE" int, "First Name" int,
                                        _private_x int, line_2 int, "größe_über" int);
                 CREATE TABLE order_line (up int REFERENCES my_table, line_no int, PRIMARY KEY (up, line_no))',
                $$field_case => 'camel'$$),
          'my_table{_id rowId_2 rowId zipCode firstName _privateX line2 größe_über orderLines[{lineNo}]}',
          'camel case changes fields, not collections');

SELECT plan_ddl('CREATE TABLE t (id int PRIMARY KEY, a text UNIQUE, b text NOT NULL UNIQUE,
                                 c int UNIQUE NULLS NOT DISTINCT, d int);
                 CREATE INDEX ON t (d DESC, a); CREATE INDEX ON t (b); CREATE UNIQUE INDEX ON t (id);
                 CREATE INDEX ON t (d) WHERE d > 0; CREATE INDEX ON t USING hash (d); CREATE INDEX ON t (lower(a))');
SELECT is(indexes('t'), '-d,a a!? b! c! id!', 'keys and plain b-trees are indexed, each once');
\set odd 'CREATE TABLE t (a timestamp NOT NULL UNIQUE, b timestamp(3) NOT NULL UNIQUE, c int[] UNIQUE, d jsonb, UNIQUE (c, d))'
SELECT plan_ddl(:'odd');
SELECT is(indexes('t'), 'a b! c', 'cut timestamps and arrays are not unique, and two arrays are not indexed');
SELECT plan_ddl(:'odd', $$timestamps => 'string'$$);
SELECT is(indexes('t'), 'a! b! c', 'timestamps as strings are');
SELECT plan_ddl('CREATE TABLE p (id int PRIMARY KEY);
                 CREATE TABLE w (id int REFERENCES p, n int, code text UNIQUE, "7" int, PRIMARY KEY (id, n));
                 CREATE INDEX ON w ("7");
                 CREATE TABLE one (id int PRIMARY KEY REFERENCES p, mail text NOT NULL UNIQUE);
                 CREATE TABLE c (id int PRIMARY KEY, p_id int REFERENCES p, x int); CREATE INDEX ON c (p_id, x)');
SELECT is(indexes('p'), 'cs id! one.mail!? ws.code', 'arrays are indexed, and embedded keys that do not start with the parent');
SELECT is(indexes('c'), 'id!', 'an index on a column that is gone is not');
SELECT plan_ddl(format('CREATE TABLE t (%s, z int NOT NULL UNIQUE); %s',
                       string_agg(format('c%s int', i), ', '), string_agg(format('CREATE INDEX ON t (c%s);', i), '')))
FROM generate_series(1, 70) i;
SELECT is((SELECT count(*) FROM uschema.collection_indexes), 63::bigint, 'a collection has 63 indexes beside _id');
SELECT matches(indexes('t'), 'z!', 'keys first');

SELECT plan_ddl('CREATE TABLE p (id int PRIMARY KEY, code text NOT NULL UNIQUE);
                 CREATE TABLE c (n int PRIMARY KEY, p_id int REFERENCES p); CREATE INDEX ON c (p_id)',
                $$one_to_many => 'child'$$);
SELECT is(adapted('NEST p::code TO more  MORPH REF c::p_id TO p'), 'c{_id n p{_id id more{code}}} p{_id id more{code}}',
          'a type can be a root and embedded too');
SELECT is(indexes('p'), 'id! more.code!', 'a key follows its field into a sub-document');
SELECT is(indexes('c'), 'n! p.id', 'and an index its foreign key into the copy, whose own keys are not repeated');

SELECT throws_ok($$SELECT plan_ddl('CREATE TABLE t0 (id int PRIMARY KEY);' || string_agg(
                       format('CREATE TABLE t%s (id int PRIMARY KEY REFERENCES t%s);', i, i - 1), ''))
                   FROM generate_series(1, 100) i$$,
                 '54000', 'documents of "t0" would be nested more than 100 levels deep', 'nesting has a limit');

SELECT * FROM finish();
