-- The rows of the models are dumped with their plans, and seen by those who see the plans.
DO $$
DECLARE
    model_table pg_catalog.regclass;
BEGIN
    FOREACH model_table IN ARRAY ARRAY[
        'uschema.relational_schemas', 'uschema.tables', 'uschema.columns', 'uschema.table_keys',
        'uschema.foreign_keys', 'uschema.table_checks', 'uschema.table_indexes',
        'uschema.pivot_schemas', 'uschema.schema_types', 'uschema.features',
        'uschema.type_constraints', 'uschema.document_schemas', 'uschema.collections',
        'uschema.properties', 'uschema.collection_indexes', 'uschema.data_types',
        'uschema.restrictions', 'uschema.trace', 'uschema.recipes', 'uschema.row_sources',
        'uschema.steps', 'uschema.lineage_rows', 'uschema.sequences', 'uschema.predicate_terms']
    LOOP
        EXECUTE pg_catalog.format(
            'ALTER TABLE %1$s ENABLE ROW LEVEL SECURITY;
             CREATE POLICY own_plans ON %1$s FOR SELECT
                 USING (plan_id IN (SELECT plan_id FROM uschema.plans));
             GRANT SELECT ON %1$s TO PUBLIC'::pg_catalog.text,
            VARIADIC ARRAY[model_table::pg_catalog.text]);
        PERFORM pg_catalog.pg_extension_config_dump(model_table, ''::pg_catalog.text);
    END LOOP;
END
$$;

