CREATE FUNCTION uschema_advise(plan text) RETURNS text
LANGUAGE c AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION uschema_advise(text) IS
'Writes an Orion script that suits the plan to its data and workload, with the figures above each
operation: it takes out long arrays and what is too large, embeds small children that are read with
their parent, and adds undeclared references. Applies nothing: pass the script to uschema_adapt.';
