
-- Routines are closed by default: nobody but a superuser runs a routine until it is granted.
DO $$
DECLARE
    routine pg_catalog.regprocedure;
BEGIN
    FOR routine IN
        SELECT d.objid
        FROM pg_catalog.pg_depend d
        JOIN pg_catalog.pg_extension e ON e.oid = d.refobjid
        WHERE d.classid = 'pg_catalog.pg_proc'::pg_catalog.regclass::pg_catalog.oid
          AND d.refclassid = 'pg_catalog.pg_extension'::pg_catalog.regclass::pg_catalog.oid
          AND d.deptype = 'e'
          AND e.extname = 'uschema_migrate'
          AND d.objid <> ALL (pg_catalog.current_setting('uschema_script.old_objects')::pg_catalog.oid[])
    LOOP
        EXECUTE pg_catalog.format('REVOKE ALL ON ROUTINE %s FROM PUBLIC'::pg_catalog.text, routine);
    END LOOP;
END
$$;
