\echo Use "ALTER EXTENSION uschema_migrate UPDATE TO '0.2.0'" to load this file. \quit

-- A running job has the old library, and would go on writing to tables that this script changes.
DO $$
DECLARE
    running record;
BEGIN
    FOR running IN SELECT job, plan, pid FROM uschema.jobs WHERE state = 'running' LOOP
        RAISE object_in_use USING
            MESSAGE = pg_catalog.format('job %s of plan "%s" is running',
                VARIADIC ARRAY[running.job::pg_catalog.text, running.plan]),
            HINT = pg_catalog.format(
                'Update when it has ended, or stop it with SELECT pg_cancel_backend(%s).',
                VARIADIC ARRAY[running.pid::pg_catalog.text]);
    END LOOP;
END
$$;

-- The last parts of this script revoke privileges on new objects, and must skip the old ones.
-- A REVOKE here would record their users' GRANTs as the extension's own, which pg_dump leaves out.
SELECT pg_catalog.set_config('uschema_script.old_objects',
                             pg_catalog.array_agg(d.objid)::pg_catalog.text, true)
FROM pg_catalog.pg_depend d
JOIN pg_catalog.pg_extension e ON e.oid = d.refobjid AND e.tableoid = d.refclassid
WHERE d.deptype = 'e' AND e.extname = 'uschema_migrate';

