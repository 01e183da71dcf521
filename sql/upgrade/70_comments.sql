-- Comments on objects of 0.1.0 that this version words differently.

COMMENT ON COLUMN uschema.plans.checksum IS
    'A checksum of the plan''s rows in the model tables. A plan whose rows were edited is refused.';

COMMENT ON TABLE uschema.schema_types IS
    'U-Schema model: entity and relationship types. A type that an Orion script has deleted may '
    'remain here, but is no longer listed in uschema.pivot_schemas.';

COMMENT ON TABLE uschema.restrictions IS
    'The bounds, or the list of allowed values, that simple CHECK constraints set for one value.';

COMMENT ON FUNCTION uschema_roundtrip(text) IS
'Rebuilds a plan''s tables from its validators and indexes alone, and scores them against the
originals. A score of 1 means that nothing is lost or added. Needs no MongoDB, and reads no rows.';

COMMENT ON FUNCTION uschema_advise(text) IS
'Writes an Orion script that suits the plan to an application, with the reason above each operation:
it embeds owned children, turns join tables into arrays of ids, puts other references in the child,
and takes out what is too large. Applies nothing: pass the script to uschema_adapt.';
