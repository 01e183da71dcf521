-- Appends arguments, each with a default, to a routine of the last release:
--
--     CALL uschema.add_arguments('uschema_drop', 'force boolean DEFAULT false');
--
-- The routine is changed in place, which no DDL can do. Dropping it would lose its users' GRANTs,
-- and fail if a view of theirs calls it. GRANTs made again by this script would be recorded as the
-- extension's own, and left out of dumps. The arguments must have built-in types, because no
-- dependency is recorded.
CREATE PROCEDURE uschema.add_arguments(routine pg_catalog.regproc, arguments pg_catalog.text)
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    result text := pg_get_function_result(routine);
BEGIN
    EXECUTE format('CREATE %s uschema.extended(%s, %s) %s LANGUAGE plpgsql AS ''BEGIN END''',
                   CASE WHEN result IS NULL THEN 'PROCEDURE' ELSE 'FUNCTION' END,
                   pg_get_function_arguments(routine), arguments, 'RETURNS ' || result);
    UPDATE pg_proc
    SET (pronargs, pronargdefaults, proargtypes, proallargtypes, proargmodes, proargnames,
         proargdefaults) =
        (SELECT pronargs, pronargdefaults, proargtypes, proallargtypes, proargmodes, proargnames,
                proargdefaults
         FROM pg_proc WHERE oid = to_regproc('uschema.extended'))
    WHERE oid = routine;
    DROP ROUTINE uschema.extended;
END
$$;

