-- The formats of uschema_show.
\pset format unaligned
\pset tuples_only on

CREATE SCHEMA school;
CREATE TYPE school.level AS ENUM ('basic', 'very "hard"');
CREATE TABLE school.course (
    code varchar(8) PRIMARY KEY, level school.level, "price ($)" numeric(6, 2) CHECK ("price ($)" >= 0));
CREATE TABLE school.lesson (
    code varchar(8) REFERENCES school.course, n smallint CHECK (n > 0 AND n <= 40), notes jsonb,
    PRIMARY KEY (code, n));
CREATE TABLE school.student (id bigint PRIMARY KEY, email text UNIQUE, fset bytea);
CREATE TABLE school.enrolment (
    student_id bigint REFERENCES school.student, code varchar(8) REFERENCES school.course,
    PRIMARY KEY (student_id, code));
SELECT count(*) > 0 FROM uschema_plan('school');
SELECT count(*) > 0 FROM uschema_adapt('school', 'RENAME student::email TO address');

SELECT uschema_show('school', 'athena');
SELECT uschema_show('school', 'orion');
SELECT uschema_show('school', 'mermaid');
SELECT uschema_show('school', 'plantuml');

SELECT count(*) > 0 FROM uschema_plan('school', 'students', include => '{student}');
SELECT uschema_show('students', 'json_schema');
SELECT uschema_show('students', 'mongosh');

SELECT count(uschema_drop(plan)) FROM uschema.plans;
SET client_min_messages = warning;
DROP SCHEMA school CASCADE;
