
CREATE FUNCTION uschema.accept_old_signatures()
RETURNS event_trigger LANGUAGE c AS 'MODULE_PATHNAME', 'uschema_accept_old_signatures';
COMMENT ON FUNCTION uschema.accept_old_signatures() IS
    'The function of the event trigger uschema_old_signatures.';

CREATE EVENT TRIGGER uschema_old_signatures ON ddl_command_start WHEN TAG IN ('GRANT', 'REVOKE')
EXECUTE FUNCTION uschema.accept_old_signatures();
ALTER EVENT TRIGGER uschema_old_signatures ENABLE ALWAYS;
COMMENT ON EVENT TRIGGER uschema_old_signatures IS
    'Lets GRANT and REVOKE name a routine of uschema_migrate by the arguments that it had in an '
    'earlier release, as that release''s dumps do.';

