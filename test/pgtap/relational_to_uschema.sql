-- Each rule from the relational model to U-Schema, and each of its branches.
\ir shapes.psql
SELECT no_plan();

SELECT plan_ddl('CREATE TABLE t (id int PRIMARY KEY, gone int, b text, a text NOT NULL UNIQUE);
                 ALTER TABLE t DROP gone');
SELECT is(links('T1', 'R1'), 's>s', 'R1: the schema keeps its name');
SELECT is(links('T1', 'R2'), 't>t', 'R2: a table becomes a type');
SELECT results_eq('SELECT kind, root FROM uschema.schema_types', $$VALUES ('entity', true)$$,
                  'R2: which is a root entity');
SELECT is(links('T1', 'R3'), 'a>a b>b id>id', 'R3: each column becomes an attribute');
SELECT is(features('t'), 'attribute:id attribute:b? attribute:a key:t_pkey',
          'R3: in column order, and optional if nullable');
SELECT is(links('T1', 'R4'), 't_pkey>t_pkey', 'R4: the primary key becomes the key');
SELECT results_eq('SELECT name, kind FROM uschema.type_constraints', $$VALUES ('t_a_key', 'unique')$$,
                  'R4: another key becomes a constraint');

SELECT plan_ddl('CREATE TABLE t (a int, b int NOT NULL, c int NOT NULL, CONSTRAINT k1 UNIQUE (a),
                                 CONSTRAINT k3 UNIQUE (b));
                 CREATE UNIQUE INDEX k2 ON t (c) INCLUDE (a)');
SELECT is(links('T1', 'R4'), 'k2>k2', 'R4: the first NOT NULL unique key, by name, stands in');
SELECT plan_ddl('CREATE TABLE t (a int UNIQUE, b int NOT NULL);
                 CREATE UNIQUE INDEX ON t (b) WHERE b > 0; CREATE UNIQUE INDEX ON t ((b + 1))');
SELECT is(links('T1', 'R4'), 't>row_id', 'R4: nullable, partial and computed keys do not');

\set p 'CREATE TABLE p (id int PRIMARY KEY);'
\set w 'CREATE TABLE w (p_id int REFERENCES p, n int, PRIMARY KEY (p_id, n));'
SELECT is(shape(:'p' || :'w'), 'p{_id id ws[{n}]}', 'R5: a weak table is an array in its parent');
SELECT is(links('T1', 'R5'), 'p_id>ws w>ws w_p_id_fkey>ws', 'R5: which stands for the foreign key');
SELECT is(features('w'), '(attribute:p_id) attribute:n key:w_pkey', 'R5: whose column is not stored');
SELECT is(shape(:'p' || 'CREATE TABLE w (id int PRIMARY KEY REFERENCES p, x int)'), 'p{_id id w{x}}',
          'R5: one sub-document when the foreign key is the primary key');
SELECT is(shape(:'p' || 'CREATE TABLE w (p_id int UNIQUE REFERENCES p, n int, PRIMARY KEY (p_id, n))'),
          'p{_id id w{n}}', 'R5: or a unique key');
SELECT is(shape(:'p' || 'CREATE TABLE w (p_id int NOT NULL REFERENCES p, n int NOT NULL, UNIQUE (p_id, n))'),
          'p{_id id ws[{n}]}', 'R5: a stand-in key makes a table weak too');
SELECT is(shape(:'p' || :'w' || 'CREATE TABLE v (p_id int, n int, m int, PRIMARY KEY (p_id, n, m),
                                                 FOREIGN KEY (p_id, n) REFERENCES w)'),
          'p{_id id ws[{n vs[{m}]}]}', 'R5: weak tables nest');
SELECT is(shape(:'p' || :'w' || 'CREATE TABLE v (p_id int, n int, m int, PRIMARY KEY (p_id, n, m),
                                                 FOREIGN KEY (p_id, n) REFERENCES w);
                 CREATE TABLE log (a int, b int, c int, FOREIGN KEY (a, b, c) REFERENCES v)'),
          'log{_id a b c v->v} p{_id id} v{_id p_id n m w->w} w{_id p_id->p n}',
          'R5: a table that is referred to stays a collection, and so do its parents');
SELECT is(shape(:'p' || 'CREATE TABLE w (p_id int, n int, PRIMARY KEY (p_id, n));
                         ALTER TABLE w ADD FOREIGN KEY (p_id) REFERENCES p NOT VALID'),
          'p{_id id} w{_id p_id->p n}', 'R5: not over a NOT VALID key');
SELECT is(shape('CREATE TABLE a (id int PRIMARY KEY REFERENCES a)'), 'a{_id id->a}', 'R5: not in itself');
SELECT is(shape('CREATE TABLE b (id int PRIMARY KEY); CREATE TABLE c (id int PRIMARY KEY REFERENCES b);
                 ALTER TABLE b ADD FOREIGN KEY (id) REFERENCES c;
                 CREATE TABLE a (id int PRIMARY KEY REFERENCES b);
                 CREATE TABLE d (id int PRIMARY KEY REFERENCES a)'),
          'a{_id id->b} b{_id id->c} c{_id id->b} d{_id id->a}', 'R5: not in a cycle, or on the way into one');

\set song 'CREATE TABLE song (id int PRIMARY KEY); CREATE TABLE style (id int PRIMARY KEY);'
SELECT is(shape(:'song' || 'CREATE TABLE m (song int CONSTRAINT tracks REFERENCES song,
                            style_id int REFERENCES style, since date, PRIMARY KEY (song, style_id))'),
          'm{_id song->song style_id->style since} song{_id id} style{_id id}',
          'R6: an associative table is a collection');
SELECT is((SELECT kind FROM uschema.schema_types WHERE name = 'm'), 'relationship', 'R6: and a relationship');
SELECT is(features('song'), 'attribute:id (reference:styles*) key:song_pkey', 'R6: an end named as the column');
SELECT is(features('style'), 'attribute:id (reference:tracks*) key:style_pkey', 'R6: or as the constraint');
SELECT results_eq('SELECT f.name, t.name FROM uschema.features f
                   JOIN uschema.schema_types t ON t.id = f.featured_by ORDER BY 1',
                  $$VALUES ('styles', 'm'), ('tracks', 'm')$$, 'R6: both featured by the relationship');
SELECT plan_ddl(:'song' || :'p' || 'CREATE TABLE m (song_id int REFERENCES song, style_id int REFERENCES style,
                                    p_id int REFERENCES p, PRIMARY KEY (song_id, style_id, p_id))');
SELECT is(features('p'), 'attribute:id (reference:songs*) (reference:styles*) key:p_pkey',
          'R6: each of three ends sees the other two');
SELECT is(shape(:'p' || 'CREATE TABLE w (p_id int REFERENCES p, n int, PRIMARY KEY (p_id, n),
                                         FOREIGN KEY (p_id) REFERENCES p)'),
          'p{_id id ws[{n}]}', 'R6: two keys that are alike count once');

SELECT is(shape(:'p' || 'CREATE TABLE c (id int PRIMARY KEY, p_id int UNIQUE REFERENCES p)'),
          'c{_id id p_id->p} p{_id id}', 'R7.1: a unique key points forward');
SELECT is(links('T1', 'R7.1'), 'c_p_id_fkey>p_id p_id>p_id', 'R7.1: its column is the reference');
SELECT is(shape(:'p' || 'CREATE TABLE c (p_id int REFERENCES p)'), 'c{_id p_id->p} p{_id id}',
          'R7.1: so does the key of a keyless table');
SELECT is(shape(:'p' || 'CREATE TABLE w (p_id int REFERENCES p, n int, other int REFERENCES p,
                                         PRIMARY KEY (p_id, n))'),
          'p{_id id ws[{n other->p}]}', 'R7.1: of a weak table');
SELECT is(shape(:'p' || 'CREATE TABLE c (id int PRIMARY KEY, p_id int);
                         ALTER TABLE c ADD FOREIGN KEY (p_id) REFERENCES p NOT VALID'),
          'c{_id id p_id->p} p{_id id}', 'R7.1: one that is NOT VALID');
SELECT is(shape(:'p' || 'CREATE TABLE c (id int PRIMARY KEY, p_id int REFERENCES p)', $$one_to_many => 'child'$$),
          'c{_id id p_id->p} p{_id id}', 'R7.1: and every key, when asked');
\set pair 'CREATE TABLE pair (a int, b int, x int, y int, PRIMARY KEY (a, b), UNIQUE (x, y));'
SELECT is(shape(:'pair' || 'CREATE TABLE c (i int, j int, FOREIGN KEY (j, i) REFERENCES pair (b, a))'),
          'c{_id i j pair->pair} pair{_id a b x y}', 'R7.1: a composite key adds the target''s _id');
SELECT is(shape(:'pair' || 'CREATE TABLE c (i int, j int, k int, FOREIGN KEY (i, j) REFERENCES pair,
                                            FOREIGN KEY (i, k) REFERENCES pair)'),
          'c{_id i j k pair_by_i_j->pair pair_by_i_k->pair} pair{_id a b x y}', 'R7.1: several are told apart');
SELECT is(shape(:'pair' || 'CREATE TABLE c (i int, j int, CONSTRAINT k FOREIGN KEY (i, j) REFERENCES pair (x, y))'),
          'c{_id i j} pair{_id a b x y}', 'R7.1: one to a unique key adds no field');
SELECT is(features('c'), 'attribute:i? attribute:j? (reference:k?) key:row_id', 'R7.1: but is still a reference');
SELECT plan_ddl(:'song' || 'CREATE TABLE c (x int CONSTRAINT k1 REFERENCES song CONSTRAINT k2 REFERENCES style)');
SELECT is(features('c'), 'reference:x? (reference:k2?) key:row_id', 'R7.1: as is a second key on one column');

SELECT is(shape(:'p' || 'CREATE TABLE c (id int PRIMARY KEY, p_id int REFERENCES p)'),
          'c{_id id} p{_id id [cs->c]}', 'R7.2: the parent lists its children, which lose the column');
SELECT is(links('T1', 'R7.2'), 'c_p_id_fkey>cs p_id>cs', 'R7.2: the array stands for it');
SELECT is(shape(:'p' || 'CREATE TABLE c (id int PRIMARY KEY, a int REFERENCES p, b int REFERENCES p)'),
          'c{_id id} p{_id id [cs_by_a->c] [cs_by_b->c]}', 'R7.2: several are told apart');
SELECT is(shape(:'p' || 'CREATE TABLE c (id int PRIMARY KEY, p_id int REFERENCES p, n int, UNIQUE (p_id, n))'),
          'c{_id id p_id n} p{_id id [cs->c]}', 'R7.2: a column that a key uses stays');
SELECT is(shape(:'song' || 'CREATE TABLE c (id int PRIMARY KEY, x int REFERENCES song REFERENCES style)'),
          'c{_id id x} song{_id id [cs->c]} style{_id id [cs->c]}', 'R7.2: as does one that two foreign keys use');
SELECT is(shape(:'pair' || 'CREATE TABLE c (id int PRIMARY KEY, i int, j int, FOREIGN KEY (i, j) REFERENCES pair)'),
          'c{_id id i j} pair{_id a b x y [cs->c]}', 'R7.2: and those of a composite key');
SELECT is(shape('CREATE TABLE node (id int PRIMARY KEY, up int REFERENCES node)'), 'node{_id id [nodes->node]}',
          'R7.2: a table can list its own rows');

SELECT * FROM finish();
