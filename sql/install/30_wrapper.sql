
CREATE FUNCTION uschema_mongodb_validator(options text[], catalog oid)
RETURNS void
AS 'MODULE_PATHNAME' LANGUAGE C STRICT;

COMMENT ON FUNCTION uschema_mongodb_validator(text[], oid) IS
'Checks the options of uschema_mongodb''s servers and user mappings when they are created or altered.';

CREATE FOREIGN DATA WRAPPER uschema_mongodb VALIDATOR uschema_mongodb_validator;

COMMENT ON FOREIGN DATA WRAPPER uschema_mongodb IS
'Names a MongoDB database: CREATE SERVER ... OPTIONS (uri ''mongodb://host/database''), with CREATE USER MAPPING ... OPTIONS (username ''...'', password ''...''). A role with USAGE on the server gives its name as a target or source. It has no foreign tables.';
