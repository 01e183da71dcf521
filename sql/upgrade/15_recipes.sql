ALTER TABLE uschema.features
    ADD COLUMN order_values integer[],
    ADD COLUMN order_steps integer[],
    ADD COLUMN descending integer[],
    ADD COLUMN row_limit integer NOT NULL DEFAULT 0;
ALTER TABLE uschema.schema_types ADD COLUMN item integer;
ALTER TABLE uschema.recipes ADD COLUMN written text, ADD COLUMN replaced integer;
ALTER TABLE uschema.row_sources ADD COLUMN filters integer[];
