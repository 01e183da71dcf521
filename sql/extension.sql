-- The library loads, and the catalog's schema belongs to the extension.
LOAD 'uschema_migrate';
DROP SCHEMA uschema;
