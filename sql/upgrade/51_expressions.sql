-- Jobs call these to join, sort or filter by an expression of an Orion script.

CREATE FUNCTION uschema.try_compute(type anyelement, expression text, VARIADIC inputs "any")
RETURNS anyelement
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'uschema_try_compute';
COMMENT ON FUNCTION uschema.try_compute IS
    'an immutable expression over $1, $2 and so on, or NULL where it fails; jobs use it';

CREATE FUNCTION uschema.try_aggregate_row(internal, anyelement, text, VARIADIC "any")
RETURNS internal
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'uschema_try_aggregate_row';
COMMENT ON FUNCTION uschema.try_aggregate_row IS 'part of uschema.try_aggregate';

CREATE FUNCTION uschema.try_aggregate_result(internal, anyelement, text, VARIADIC "any")
RETURNS anyelement
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'uschema_try_aggregate_result';
COMMENT ON FUNCTION uschema.try_aggregate_result IS 'part of uschema.try_aggregate';

CREATE AGGREGATE uschema.try_aggregate(type anyelement, expression text, VARIADIC inputs "any") (
    SFUNC = uschema.try_aggregate_row,
    STYPE = internal,
    FINALFUNC = uschema.try_aggregate_result,
    FINALFUNC_EXTRA
);
COMMENT ON AGGREGATE uschema.try_aggregate(anyelement, text, VARIADIC "any") IS
    'like uschema.try_compute, for an expression that calls aggregate functions';
