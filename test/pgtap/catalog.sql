-- What is read from the catalog: which tables, which foreign keys, and what their checks say.
\ir shapes.psql
SELECT no_plan();

\set tables 'CREATE TABLE film (x int); CREATE TABLE film_old (x int); CREATE TABLE "Actor" (x int); CREATE SEQUENCE q; CREATE VIEW film_list AS SELECT 1 AS v; CREATE MATERIALIZED VIEW report AS SELECT 1 AS m;'
SELECT is(shape(:'tables'), 'Actor{_id x} film{_id x} film_old{_id x}', 'tables come in, views do not');
SELECT is(shape(:'tables', $$include => '{film*}'$$), 'film{_id x} film_old{_id x}', 'a wildcard prefers tables');
SELECT is(shape(:'tables', $$include => '{s.film,film_list,rep*}'$$), 'film{_id x} film_list{_id v} report{_id m}',
          'include names views');
SELECT is(shape(:'tables', $$include => '{*}', exclude => '{*_o*d,Actor}'$$), 'film{_id x}', 'exclude wins');
SELECT throws_ok($$SELECT uschema_plan('s', include => '{actor}')$$, '42P01', 'include pattern "actor" matches no table');
SELECT throws_ok($$SELECT uschema_plan('s', exclude => '{fil_}')$$, '42P01', 'exclude pattern "fil_" matches no table');
SELECT throws_ok($$SELECT uschema_plan('nowhere')$$, '3F000', 'schema "nowhere" does not exist');
CREATE TEMPORARY TABLE scratch ();
SELECT throws_ok($$SELECT uschema_plan(pg_my_temp_schema()::regnamespace::text)$$, '0A000', NULL, 'temporary tables are refused');
SELECT is(shape('CREATE TABLE mine (); CREATE TABLE theirs (); ALTER EXTENSION pgtap ADD TABLE theirs'), 'mine{_id}',
          'an extension''s tables stay out');
ALTER EXTENSION pgtap DROP TABLE theirs;

\set parts 'CREATE TABLE p (id int PRIMARY KEY); CREATE TABLE t (id int PRIMARY KEY, p_id int) PARTITION BY RANGE (id); CREATE TABLE t1 PARTITION OF t FOR VALUES FROM (0) TO (9); CREATE TABLE t2 PARTITION OF t DEFAULT; CREATE TABLE c (t_id int REFERENCES t);'
SELECT is(shape(:'parts' || 'ALTER TABLE t ADD FOREIGN KEY (p_id) REFERENCES p'),
          'c{_id t_id->t} p{_id id [ts->t]} t{_id id}', 'a partitioned table is one table, from and to which keys count');
SELECT is((SELECT count(*) FROM uschema.foreign_keys), 2::bigint, 'once each');
SELECT is(shape(:'parts' || 'ALTER TABLE t1 ADD FOREIGN KEY (p_id) REFERENCES p', $$include => '{p,t,t1}'$$),
          'p{_id id} t{_id id p_id}', 'a key on a partition does not count, nor a partition beside its table');
SELECT is(shape(:'parts', $$exclude => '{t}'$$), 'c{_id t_id} p{_id id}', 'partitions and keys leave with their table');
SELECT is(shape(:'parts', $$include => '{c,t1}'$$), 'c{_id t_id} t1{_id id p_id}', 'a partition can come alone');
SELECT throws_ok($$SELECT uschema_plan('s', exclude => '{t1}')$$, '42809', 'cannot exclude partition "t1" from table "t"');

CREATE FUNCTION public.restriction(definition text) RETURNS text LANGUAGE sql AS $$
    SELECT plan_ddl(format('CREATE TYPE mood AS ENUM (''sad'', ''ok'', ''glad'');
                            CREATE DOMAIN positive AS int CHECK (VALUE > 0);
                            CREATE DOMAIN digit AS positive CHECK (VALUE <= 9);
                            CREATE FUNCTION one() RETURNS int IMMUTABLE RETURN 1;
                            CREATE TABLE t (y int, x %s)', definition));
    SELECT concat_ws(' ', CASE WHEN minimum_excluded THEN '>' ELSE '>=' END || minimum,
                     CASE WHEN maximum_excluded THEN '<' ELSE '<=' END || maximum, allowed)
    FROM uschema.columns c JOIN uschema.restrictions r ON r.id = c.restriction WHERE c.name = 'x';
$$;
SELECT is(restriction(definition), expected, definition)
FROM (VALUES ('int CHECK (x BETWEEN -1 AND 5)', '>=-1 <=5'),
             ('bigint CHECK (0 < x AND 10 > x)', '>0 <10'),
             ('numeric(5,2) CHECK (x >= 0) CHECK (x > 0.50) CHECK (x > -3)', '>0.50'),
             ('int CHECK (x IS NULL OR x > 0)', '>0'),
             ('int CHECK (x > 0 AND x <> y)', '>0'),
             ('real CHECK (x >= 0 AND x <= 0.5)', '>=0 <=0.5'),
             ('int CHECK (x IN (1, 2))', '{1,2}'),
             ('int CHECK (x = 1 OR x = 3)', '{1,3}'),
             ($$varchar(9) CHECK (x IN ('a', 'b c'))$$, '{a,"b c"}'),
             ($$text CHECK (x = ANY ('{a,b}'))$$, '{a,b}'),
             ($$char(3) CHECK (x IN ('a  ', 'b'))$$, '{a,b}'),
             ($$mood CHECK (x IN ('ok', 'glad'))$$, '{ok,glad}'),
             ('digit', '>0 <=9'),
             ('real CHECK (x > 0.1)', '>0.1'),
             ('float8 CHECK (x > 0.1::real)', '>0.10000000149011612'),
             ('int CHECK (x BETWEEN 0.00 AND 10.0)', '>=0 <=10'),
             ('int CHECK (x > 0.5)', NULL),
             ($$float8 CHECK (x < 'Infinity')$$, NULL),
             ('numeric CHECK (x::int > 0)', NULL),
             ('int CHECK (x > y)', NULL),
             ('int CHECK (x <> 0)', NULL),
             ('int CHECK (x > one())', NULL),
             ('int CHECK (x < 0 OR x > 9)', NULL),
             ('int CHECK (x = 1 OR y = 1)', NULL),
             ('int CHECK (y IS NULL OR x > 0)', NULL),
             ('int CHECK (x IN (1, NULL))', NULL),
             ('int CHECK (x NOT IN (1, 2))', NULL),
             ('int CHECK (NOT x > 0)', NULL),
             ($$text CHECK (x > 'a')$$, NULL),
             ($$text CHECK (x::bpchar = 'a'::bpchar)$$, NULL),
             ($$mood CHECK (x > 'sad')$$, NULL),
             ('int); ALTER TABLE t ADD CHECK (x > 0) NOT VALID; SELECT (1', NULL)) AS cases (definition, expected);

CREATE FOREIGN DATA WRAPPER nowhere;
CREATE SERVER far FOREIGN DATA WRAPPER nowhere;
SELECT plan_ddl('CREATE TABLE t (x int NOT NULL CHECK (x > 0)) PARTITION BY LIST (x);
                 CREATE FOREIGN TABLE t1 PARTITION OF t DEFAULT SERVER far') AS planned \gset
SELECT results_eq('SELECT not_null, restriction IS NOT NULL FROM uschema.columns', 'VALUES (false, false)',
                  'nothing enforces the constraints of a foreign partition');

SELECT * FROM finish();
