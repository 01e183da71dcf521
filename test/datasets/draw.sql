-- What the generators share: randomness that depends only on the seed and on what is asked for.

SET client_encoding = 'UTF8';
SET work_mem = '256MB';
SET maintenance_work_mem = '1GB';
SET jit = off;

-- The n-th number of a stream, from 0 to bound - 1.
CREATE FUNCTION pg_temp.draw(stream integer, n bigint, bound integer) RETURNS integer IMMUTABLE
    RETURN (hashint8extended(n, 1000 * :seed + stream) & 2147483647) % bound;
