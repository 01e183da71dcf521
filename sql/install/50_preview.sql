CREATE FUNCTION uschema_preview(plan text, collection text, max_documents int DEFAULT 5)
RETURNS SETOF json
LANGUAGE c AS 'MODULE_PATHNAME';

COMMENT ON FUNCTION uschema_preview(text, text, int) IS
    'the first documents of a collection, in key order, as relaxed Extended JSON; needs no MongoDB';

CREATE FUNCTION uschema.try_cast(value "any", type anyelement, typmod int)
RETURNS anyelement
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'uschema_try_cast';

COMMENT ON FUNCTION uschema.try_cast("any", anyelement, int) IS
    'a cast that gives NULL where it fails; jobs use it to join on values that Orion has cast';
