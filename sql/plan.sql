-- What uschema_plan and uschema_adapt print, and what they refuse.
\pset format unaligned
\pset tuples_only on
\set SHOW_CONTEXT never
SET client_encoding = UTF8;

CREATE SCHEMA shop;
CREATE TABLE shop.customer (id integer PRIMARY KEY, full_name varchar(40) NOT NULL, tags text[]);
CREATE TABLE shop.card (customer_id integer PRIMARY KEY REFERENCES shop.customer, code uuid);
CREATE TABLE shop.product (sku char(8) PRIMARY KEY, price numeric(8, 2) NOT NULL, facts jsonb);
CREATE TABLE shop.purchase (
    id bigint PRIMARY KEY, customer_id integer REFERENCES shop.customer, placed timestamptz(3));
CREATE TABLE shop.line (
    purchase_id bigint REFERENCES shop.purchase, n smallint, sku char(8) REFERENCES shop.product,
    PRIMARY KEY (purchase_id, n));
CREATE SCHEMA audit;
CREATE TABLE audit.event (sku char(8) REFERENCES shop.product, at time);

SELECT uschema_plan('shop');
SELECT uschema_plan('shop', 'small', include => '{customer,pur*}', one_to_many => 'child',
                    nulls => 'omit', timestamps => 'STRING', field_case => 'camel');
SELECT uschema_plan(ARRAY['shop', 'audit'], 'both', include => '{product,event}');
SELECT plan, direction, sources, include, one_to_many, nulls, timestamps, field_case
FROM uschema.plans ORDER BY plan;

SELECT uschema_adapt('small', $$
    CAST ATTR purchase::placed TO Date
    ADD ATTR customer::points: Integer (0)
    COPY customer::full_name TO purchase::buyer WHERE id = customer_id
$$);

-- A script that fails changes nothing.
SELECT uschema_adapt('small', 'DELETE customer::tags DELETE customer::nothing');
SELECT cardinality(scripts), uschema_show(plan) LIKE '%tags%' FROM uschema.plans WHERE plan = 'small';

-- Bad arguments
SELECT uschema_plan(NULL);
SELECT uschema_plan('nowhere');
SELECT uschema_plan('shop', '');
SELECT uschema_plan('shop', one_to_many => 'both');
SELECT uschema_plan('shop', nulls => NULL);
SELECT uschema_plan('shop', include => '{}');
SELECT uschema_plan('shop', exclude => '{NULL}');
SELECT uschema_plan('{}'::text[], 'none');
SELECT uschema_plan(ARRAY['shop'], NULL);
SELECT uschema_adapt('shop', NULL);
SELECT uschema_show('shop', 'xml');

-- Unknown plans
SELECT uschema_show('Shopp');
SELECT uschema_adapt('warehouse', '');
SELECT uschema_show('audit');

-- A plan whose tables have changed can be shown, but not adapted, until it is made again.
ALTER TABLE shop.product ADD weight real;
SELECT uschema_show('shop') LIKE '%weight%';
SELECT uschema_adapt('shop', 'DELETE product::facts');
SELECT count(*) FROM uschema_plan('shop') line WHERE line LIKE '%weight%';

SELECT count(uschema_drop(plan)) FROM uschema.plans;
SELECT uschema_drop('gone');
SET client_min_messages = warning;
DROP SCHEMA shop, audit CASCADE;
