
DROP PROCEDURE uschema.add_arguments;

