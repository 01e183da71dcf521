\echo Use "CREATE EXTENSION uschema_migrate" to load this file. \quit

-- The routines go into the schema that the extension is created in, and the tables into uschema.
-- If those are one schema, it exists already and belongs to the user.
DO $$
BEGIN
    IF pg_catalog.current_schema() OPERATOR(pg_catalog.<>) 'uschema' THEN
        CREATE SCHEMA uschema;
        COMMENT ON SCHEMA uschema IS 'The plans, models, traces and jobs of uschema_migrate.';
    END IF;
END
$$;

-- The last parts of this script also end the upgrade script, where they skip the old objects.
SELECT pg_catalog.set_config('uschema_script.old_objects', '{}', true);

