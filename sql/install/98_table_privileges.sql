-- ALTER DEFAULT PRIVILEGES may have granted more than SELECT. Row security does not hold back
-- TRUNCATE, and a trigger on these tables would run as their owner.
DO $$
DECLARE
    statement pg_catalog.text;
BEGIN
    FOR statement IN
        SELECT 'REVOKE ' || a.privilege_type || ' ON ' || c.oid::pg_catalog.regclass::pg_catalog.text
            || ' FROM ' || CASE a.grantee WHEN 0::pg_catalog.oid THEN 'PUBLIC'
                                          ELSE a.grantee::pg_catalog.regrole::pg_catalog.text END
        FROM pg_catalog.pg_extension e
        JOIN pg_catalog.pg_depend d ON d.refobjid = e.oid AND d.deptype = 'e'
        JOIN pg_catalog.pg_class c ON c.oid = d.objid AND c.tableoid = d.classid
        CROSS JOIN pg_catalog.aclexplode(c.relacl) a
        WHERE e.extname = 'uschema_migrate' AND a.grantee <> c.relowner
          AND a.privilege_type <> 'SELECT'
          AND d.objid <> ALL (pg_catalog.current_setting('uschema_script.old_objects')::pg_catalog.oid[])
    LOOP
        EXECUTE statement;
    END LOOP;
END
$$;

