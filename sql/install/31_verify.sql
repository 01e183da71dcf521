
CREATE FUNCTION uschema_verify(plan text, target text)
RETURNS TABLE (collection text, expected bigint, found bigint, missing bigint, extra bigint,
               different bigint, examples text)
AS 'MODULE_PATHNAME' LANGUAGE C;

COMMENT ON FUNCTION uschema_verify(text, text) IS
'Compares every document in a MongoDB database or folder with what the plan makes of the tables now. A row for each collection counts the documents that are missing, extra or different, and names a few by _id. Field order does not count; BSON types do.';
