ALTER TABLE uschema.data_types
    ADD COLUMN cast_method text,
    ADD COLUMN time_zone text;
