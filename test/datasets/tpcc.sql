-- A database with the nine tables and the keys of the TPC-C benchmark, and generated rows: wide,
-- with numerics, timestamps, composite keys and a keyless table. It is not an audited TPC-C load.
--
--   psql -v warehouses=1 -v customers=3000 -v items=100000 -v seed=1 -f tpcc.sql
--
-- A warehouse has 10 districts and stocks every item. "customers" counts those of one district,
-- which has as many orders, of 5 to 15 lines. The last 30% of the orders are not delivered yet.

\ir draw.sql

-- Filler text of shortest to longest characters.
CREATE FUNCTION pg_temp.filler(stream integer, n bigint, shortest integer, longest integer)
RETURNS text IMMUTABLE
    RETURN left(repeat(md5(pg_temp.draw(stream, n, 2147483647)::text), longest / 32 + 1),
                shortest + pg_temp.draw(stream, n, longest - shortest + 1));

CREATE FUNCTION pg_temp.moment(stream integer, n bigint) RETURNS timestamp IMMUTABLE
    RETURN timestamp '2024-01-01' + pg_temp.draw(stream, n, 31000000) * interval '1 second';

-- Street, street, city, state and zip code of row number n.
\set address 'pg_temp.filler(1, n, 10, 20), pg_temp.filler(2, n, 10, 20), pg_temp.filler(3, n, 10, 20), '
\set address :address 'upper(pg_temp.filler(4, n, 2, 2)), (1000 + pg_temp.draw(5, n, 9000)) || ''11111'''

CREATE TABLE warehouse (
    w_id       integer        NOT NULL,
    w_name     varchar(10)    NOT NULL,
    w_street_1 varchar(20)    NOT NULL,
    w_street_2 varchar(20)    NOT NULL,
    w_city     varchar(20)    NOT NULL,
    w_state    char(2)        NOT NULL,
    w_zip      char(9)        NOT NULL,
    w_tax      numeric(4, 4)  NOT NULL,
    w_ytd      numeric(12, 2) NOT NULL
);

CREATE TABLE district (
    d_w_id      integer        NOT NULL,
    d_id        smallint       NOT NULL,
    d_name      varchar(10)    NOT NULL,
    d_street_1  varchar(20)    NOT NULL,
    d_street_2  varchar(20)    NOT NULL,
    d_city      varchar(20)    NOT NULL,
    d_state     char(2)        NOT NULL,
    d_zip       char(9)        NOT NULL,
    d_tax       numeric(4, 4)  NOT NULL,
    d_ytd       numeric(12, 2) NOT NULL,
    d_next_o_id integer        NOT NULL
);

CREATE TABLE customer (
    c_w_id         integer        NOT NULL,
    c_d_id         smallint       NOT NULL,
    c_id           integer        NOT NULL,
    c_first        varchar(16)    NOT NULL,
    c_middle       char(2)        NOT NULL,
    c_last         varchar(16)    NOT NULL,
    c_street_1     varchar(20)    NOT NULL,
    c_street_2     varchar(20)    NOT NULL,
    c_city         varchar(20)    NOT NULL,
    c_state        char(2)        NOT NULL,
    c_zip          char(9)        NOT NULL,
    c_phone        char(16)       NOT NULL,
    c_since        timestamp      NOT NULL,
    c_credit       char(2)        NOT NULL CHECK (c_credit IN ('GC', 'BC')),
    c_credit_lim   numeric(12, 2) NOT NULL,
    c_discount     numeric(4, 4)  NOT NULL,
    c_balance      numeric(12, 2) NOT NULL,
    c_ytd_payment  numeric(12, 2) NOT NULL,
    c_payment_cnt  integer        NOT NULL,
    c_delivery_cnt integer        NOT NULL,
    c_data         varchar(500)   NOT NULL
);

CREATE TABLE history (
    h_c_w_id integer       NOT NULL,
    h_c_d_id smallint      NOT NULL,
    h_c_id   integer       NOT NULL,
    h_w_id   integer       NOT NULL,
    h_d_id   smallint      NOT NULL,
    h_date   timestamp     NOT NULL,
    h_amount numeric(6, 2) NOT NULL,
    h_data   varchar(24)   NOT NULL
);

CREATE TABLE orders (
    o_w_id       integer   NOT NULL,
    o_d_id       smallint  NOT NULL,
    o_id         integer   NOT NULL,
    o_c_id       integer   NOT NULL,
    o_entry_d    timestamp NOT NULL,
    o_carrier_id smallint  CHECK (o_carrier_id BETWEEN 1 AND 10),
    o_ol_cnt     smallint  NOT NULL,
    o_all_local  smallint  NOT NULL
);

CREATE TABLE new_order (
    no_w_id integer  NOT NULL,
    no_d_id smallint NOT NULL,
    no_o_id integer  NOT NULL
);

CREATE TABLE order_line (
    ol_w_id        integer       NOT NULL,
    ol_d_id        smallint      NOT NULL,
    ol_o_id        integer       NOT NULL,
    ol_number      smallint      NOT NULL,
    ol_i_id        integer       NOT NULL,
    ol_supply_w_id integer       NOT NULL,
    ol_delivery_d  timestamp,
    ol_quantity    smallint      NOT NULL,
    ol_amount      numeric(6, 2) NOT NULL,
    ol_dist_info   char(24)      NOT NULL
);

CREATE TABLE item (
    i_id    integer       NOT NULL,
    i_im_id integer       NOT NULL,
    i_name  varchar(24)   NOT NULL,
    i_price numeric(5, 2) NOT NULL,
    i_data  varchar(50)   NOT NULL
);

CREATE TABLE stock (
    s_w_id       integer     NOT NULL,
    s_i_id       integer     NOT NULL,
    s_quantity   smallint    NOT NULL,
    s_dist_01    char(24)    NOT NULL,
    s_dist_02    char(24)    NOT NULL,
    s_dist_03    char(24)    NOT NULL,
    s_dist_04    char(24)    NOT NULL,
    s_dist_05    char(24)    NOT NULL,
    s_dist_06    char(24)    NOT NULL,
    s_dist_07    char(24)    NOT NULL,
    s_dist_08    char(24)    NOT NULL,
    s_dist_09    char(24)    NOT NULL,
    s_dist_10    char(24)    NOT NULL,
    s_ytd        integer     NOT NULL,
    s_order_cnt  integer     NOT NULL,
    s_remote_cnt integer     NOT NULL,
    s_data       varchar(50) NOT NULL
);

-- One row for each customer, and so for each order.
CREATE TEMP TABLE slots AS
    SELECT n, n / :customers / 10 + 1 AS w, n / :customers % 10 + 1 AS d, n % :customers + 1 AS id,
           n % :customers < :customers * 0.7 AS delivered, 5 + pg_temp.draw(6, n, 11) AS lines
    FROM generate_series(0, :warehouses * 10 * :customers - 1) n;

INSERT INTO warehouse
SELECT n, pg_temp.filler(7, n, 6, 10), :address, pg_temp.draw(8, n, 2000) * 0.0001, 300000
FROM generate_series(1, :warehouses) n;

INSERT INTO district
SELECT n / 10 + 1, n % 10 + 1, pg_temp.filler(9, n, 6, 10), :address,
       pg_temp.draw(10, n, 2000) * 0.0001, 30000, :customers + 1
FROM generate_series(0, :warehouses * 10 - 1) n;

INSERT INTO customer
SELECT w, d, id, pg_temp.filler(11, n, 8, 16), 'OE', pg_temp.filler(12, id % 1000, 9, 15), :address,
       lpad(pg_temp.draw(13, n, 2147483647)::text, 16, '5'), pg_temp.moment(14, n),
       CASE WHEN pg_temp.draw(15, n, 10) = 0 THEN 'BC' ELSE 'GC' END, 50000,
       pg_temp.draw(16, n, 5000) * 0.0001, (pg_temp.draw(17, n, 200000) - 100000) * 0.01, 10, 1, 0,
       pg_temp.filler(18, n, 300, 500)
FROM slots;

INSERT INTO history
SELECT w, d, id, w, d, pg_temp.moment(19, n), pg_temp.draw(20, n, 500000) * 0.01,
       pg_temp.filler(21, n, 12, 24)
FROM slots;

INSERT INTO orders
SELECT w, d, id, 1 + pg_temp.draw(22, n, :customers), pg_temp.moment(23, n),
       CASE WHEN delivered THEN 1 + pg_temp.draw(24, n, 10) END, lines, 1
FROM slots;

INSERT INTO new_order SELECT w, d, id FROM slots WHERE NOT delivered;

INSERT INTO order_line
SELECT w, d, id, k, 1 + pg_temp.draw(25, 16 * n + k, :items), w,
       CASE WHEN delivered THEN pg_temp.moment(23, n) + interval '2 days' END,
       1 + pg_temp.draw(26, 16 * n + k, 10), pg_temp.draw(27, 16 * n + k, 1000000) * 0.01,
       pg_temp.filler(28, 16 * n + k, 24, 24)
FROM (SELECT *, generate_series(1, lines) AS k FROM slots) order_slots;

INSERT INTO item
SELECT n, 1 + pg_temp.draw(29, n, 10000), pg_temp.filler(30, n, 14, 24),
       (100 + pg_temp.draw(31, n, 9900)) * 0.01, pg_temp.filler(32, n, 26, 50)
FROM generate_series(1, :items) n;

INSERT INTO stock
SELECT n / :items + 1, n % :items + 1, 10 + pg_temp.draw(33, n, 91),
       pg_temp.filler(34, n, 24, 24), pg_temp.filler(35, n, 24, 24), pg_temp.filler(36, n, 24, 24),
       pg_temp.filler(37, n, 24, 24), pg_temp.filler(38, n, 24, 24), pg_temp.filler(39, n, 24, 24),
       pg_temp.filler(40, n, 24, 24), pg_temp.filler(41, n, 24, 24), pg_temp.filler(42, n, 24, 24),
       pg_temp.filler(43, n, 24, 24), 0, 0, 0, pg_temp.filler(44, n, 26, 50)
FROM generate_series(0, :warehouses * :items - 1) n;

-- Keys come after the rows, which is several times faster.
ALTER TABLE warehouse ADD PRIMARY KEY (w_id);
ALTER TABLE district ADD PRIMARY KEY (d_w_id, d_id);
ALTER TABLE customer ADD PRIMARY KEY (c_w_id, c_d_id, c_id);
ALTER TABLE orders ADD PRIMARY KEY (o_w_id, o_d_id, o_id);
ALTER TABLE new_order ADD PRIMARY KEY (no_w_id, no_d_id, no_o_id);
ALTER TABLE order_line ADD PRIMARY KEY (ol_w_id, ol_d_id, ol_o_id, ol_number);
ALTER TABLE item ADD PRIMARY KEY (i_id);
ALTER TABLE stock ADD PRIMARY KEY (s_w_id, s_i_id);
CREATE INDEX ON customer (c_w_id, c_d_id, c_last, c_first);
CREATE INDEX ON orders (o_w_id, o_d_id, o_c_id, o_id);
VACUUM (FREEZE, ANALYZE) warehouse, district, customer, history, orders, new_order, order_line,
    item, stock;

ALTER TABLE district ADD FOREIGN KEY (d_w_id) REFERENCES warehouse;
ALTER TABLE customer ADD FOREIGN KEY (c_w_id, c_d_id) REFERENCES district;
ALTER TABLE history
    ADD FOREIGN KEY (h_c_w_id, h_c_d_id, h_c_id) REFERENCES customer,
    ADD FOREIGN KEY (h_w_id, h_d_id) REFERENCES district;
ALTER TABLE orders ADD FOREIGN KEY (o_w_id, o_d_id, o_c_id) REFERENCES customer;
ALTER TABLE new_order ADD FOREIGN KEY (no_w_id, no_d_id, no_o_id) REFERENCES orders;
ALTER TABLE order_line
    ADD FOREIGN KEY (ol_w_id, ol_d_id, ol_o_id) REFERENCES orders,
    ADD FOREIGN KEY (ol_supply_w_id, ol_i_id) REFERENCES stock;
ALTER TABLE stock
    ADD FOREIGN KEY (s_w_id) REFERENCES warehouse,
    ADD FOREIGN KEY (s_i_id) REFERENCES item;
