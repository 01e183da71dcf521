-- What uschema_adapt says of scripts that it cannot apply, and of those that leave data out.
CREATE SCHEMA orion;
CREATE TABLE orion.author (author_id int PRIMARY KEY, full_name text NOT NULL, "Born" date,
                           "BORN" date, "pen name" text, mentor_id int REFERENCES orion.author);
CREATE TABLE orion.book (book_id int PRIMARY KEY, author_id int REFERENCES orion.author,
                         title text, price numeric(5, 2));
CREATE TABLE orion.chapter (book_id int REFERENCES orion.book, number int, heading text,
                            PRIMARY KEY (book_id, number));
CREATE TABLE orion.loan (book_id int REFERENCES orion.book, due date);
SELECT count(*) > 0 AS planned FROM uschema_plan('orion');

\set SHOW_CONTEXT never
CREATE PROCEDURE pg_temp.adapt(script text) LANGUAGE plpgsql AS $$
BEGIN
    PERFORM uschema_adapt('orion', script);
END $$;

-- Syntax errors have a line, a column and a caret.
CALL pg_temp.adapt(E'RENAME book::title TO name\r\n\tCAST ATTR book::price TOO Integer');
\echo :LAST_ERROR_SQLSTATE
CALL pg_temp.adapt(U&'\FEFFRENAME book::"título 本" name');
CALL pg_temp.adapt('RENAME book::title TO name;');
CALL pg_temp.adapt('-- a comment');
CALL pg_temp.adapt('MORPH book::chapters TO x');
CALL pg_temp.adapt(E'DELETE book::\n\n');
CALL pg_temp.adapt('CAST ATTR book::price TO Money');
CALL pg_temp.adapt('CAST ATTR book::price TO Decimal(0, 2)');
CALL pg_temp.adapt('MULT REF author::books TO 1');
CALL pg_temp.adapt('DELETE book::"title');
CALL pg_temp.adapt('DELETE book::title /* no end');
CALL pg_temp.adapt('RENAME book::title TO "\u0000"');
CALL pg_temp.adapt('EBlock 1 { DELETE book::title');
CALL pg_temp.adapt('DELETE book::' || repeat('title, ', 30) || '! ' || repeat('price, ', 30));

-- The whole script is parsed before any name is looked up.
CALL pg_temp.adapt('DELETE nothing::here DELETE');

-- Names
\set SHOW_CONTEXT errors
SELECT uschema_adapt('orion', E'DELETE book::price\nDELETE bok::title');
\echo :LAST_ERROR_SQLSTATE
\set SHOW_CONTEXT never
CALL pg_temp.adapt('DELETE book::titel');
\echo :LAST_ERROR_SQLSTATE
CALL pg_temp.adapt('DELETE book::isbn');
CALL pg_temp.adapt('DELETE author::born');
CALL pg_temp.adapt('RENAME book::title TO price');
CALL pg_temp.adapt('RENAME ENTITY book TO author');
CALL pg_temp.adapt('RENAME book::title TO ""');
CALL pg_temp.adapt('RENAME book::title TO _id');
CALL pg_temp.adapt('RENAME book::title TO ' || repeat('n', 200));

-- Dangling links and cycles
CALL pg_temp.adapt('DELETE ENTITY book');
\echo :LAST_ERROR_SQLSTATE
CALL pg_temp.adapt('MORPH REF author::books (rmEntity) TO books');
CALL pg_temp.adapt('ADD REF loan::chapter TO chapter WHERE book_id = book_id');
CALL pg_temp.adapt('MORPH REF author::authors TO pupils');
\echo :LAST_ERROR_SQLSTATE
CALL pg_temp.adapt('MORPH REF author::books TO books  MORPH REF book::author_id TO author');

-- Operands that do not fit
CALL pg_temp.adapt('DELVAR ENTITY book::v 2');
CALL pg_temp.adapt('ADAPT ENTITY book::1 TO v2');
CALL pg_temp.adapt('FLIP REF book::author_id');
CALL pg_temp.adapt('MORPH AGGR author::books TO books');
CALL pg_temp.adapt('UNNEST book::chapters');
CALL pg_temp.adapt('NEST *::title TO part');
CALL pg_temp.adapt('DEMOTE ATTR book::title');
CALL pg_temp.adapt('COPY book::title TO author::title WHERE book_id = books');
CALL pg_temp.adapt('ADD ATTR book::stars: Integer("many")');
CALL pg_temp.adapt('ADD ATTR book::stars: Integer(1..5)(9)');
CALL pg_temp.adapt('CAST ATTR loan::due TO Boolean');

-- Limits
CALL pg_temp.adapt(repeat(' ', 1024 * 1024 + 1));
\set VERBOSITY sqlstate
CALL pg_temp.adapt('ADD ATTR book::x: ' || repeat('List<', 101) || 'Int' || repeat('>', 101));
CALL pg_temp.adapt('ADD ATTR book::x' || repeat('.x', 101));
\set VERBOSITY default
CALL pg_temp.adapt(repeat('CAST ATTR book::price TO String CAST ATTR book::price TO Double ', 60));
SELECT 'ADD ENTITY e0: { +id: Int } ' || string_agg(format(
           'ADD ENTITY e%1$s: { +id: Int } ADD REF e%1$s::a TO e%2$s ADD REF e%1$s::b TO e%2$s '
           'MORPH REF e%1$s::a TO a MORPH REF e%1$s::b TO b', n, n - 1), ' ') AS doubling
FROM generate_series(1, 40) n \gset
CALL pg_temp.adapt(:'doubling');

-- None of that changed the plan.
SELECT uschema_show('orion', 'orion') = '' AS unchanged;

-- What a script leaves out, it is told.
CALL pg_temp.adapt($$
    Tidy operations USING Anything:7
    DELETE Author::"Born", "PEN NAME"   // exactly, or in any letter case
    DELETE author::author_id
    DELETE *::isbn
    MOVE loan::due TO book::due WHERE book_id = book_id
    DELETE ENTITY loan
    SPLIT ENTITY book INTO book(book_id, title, chapters), price(price)
    MORPH REF author::books (rmEntity) TO books
$$);
SELECT collection, path FROM uschema.lineage WHERE plan = 'orion' AND path IS NOT NULL;

-- Under camel case, a feature answers to its column's name and to its field's.
SELECT uschema_drop('orion');
SELECT count(*) > 0 AS planned FROM uschema_plan('orion', field_case => 'camel');
CALL pg_temp.adapt('NEST author::fullName, author_id TO known_as  DELETE author::knownAs.authorId');
CALL pg_temp.adapt('DELETE book::bookIt');
CALL pg_temp.adapt('RENAME book::title TO bookId');

SELECT uschema_drop('orion');
SET client_min_messages = warning;
DROP SCHEMA orion CASCADE;
