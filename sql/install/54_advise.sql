CREATE FUNCTION uschema_advise(plan text) RETURNS text
LANGUAGE c AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION uschema_advise(text) IS
'Writes an Orion script that suits the plan to an application, with the reason above each operation:
it embeds owned children, turns join tables into arrays of ids, puts other references in the child,
and takes out what is too large. Applies nothing: pass the script to uschema_adapt.';
