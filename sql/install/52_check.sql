CREATE FUNCTION uschema_check(plan text, scan boolean DEFAULT true, grouped boolean DEFAULT true)
RETURNS TABLE (severity text, collection text, object text, message text, hint text)
LANGUAGE c ROWS 100 AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION uschema_check(text, boolean, boolean) IS
'Lists what a migration would refuse (error), change or leave behind (warning), and the parts of
the schema that MongoDB has no place for (note). Writes nothing, and needs no MongoDB.
scan: true builds every document; false judges from the statistics alone.
grouped: true gives one row for many findings of a kind; false gives a row for each.';

