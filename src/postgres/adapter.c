/*
 * Defines the relational data model and the PostgreSQL adapter.  The functions here present the
 * relational metamodel to shared code as facts (model/facts.h).
 */
#include "postgres.h"

#include "model/lineage.h"
#include "postgres/adapter.h"
#include "postgres/mapping/mapping.h"
#include "postgres/render/render.h"

static List *
tables_of(const Element *schema)
{
    return downcast(RelationalSchema, schema)->tables;
}

static List *
sequences_of(const Element *schema)
{
    return downcast(RelationalSchema, schema)->sequences;
}

static ContainerFacts
table_facts(const Element *element)
{
    const Table *table = downcast(Table, element);

    return (ContainerFacts){table->schema,  table->columns,      (Element *) table->primary_key,
                            table->keys,    table->foreign_keys, table->checks,
                            table->indexes, table->rules};
}

static FieldFacts
column_facts(const Element *element)
{
    const Column *column = downcast(Column, element);

    return (FieldFacts){.parent = &column->table->element,
                        .type = column->type,
                        .collation = column->collation,
                        .not_null = column->not_null,
                        .default_sql = column->default_sql,
                        .identity = column->identity,
                        .generated = column->generated,
                        .sequences = column->sequences};
}

static KeyFacts
table_key_facts(const Element *element)
{
    const TableKey *key = downcast(TableKey, element);

    return (KeyFacts){&key->table->element, key->columns, key->primary, key->nulls_not_distinct};
}

static ReferenceFacts
foreign_key_facts(const Element *element)
{
    const ForeignKey *key = downcast(ForeignKey, element);

    return (ReferenceFacts){&key->table->element, key->columns, &key->target->element,
                            key->target_columns,  key->options, key->validated};
}

static void
locate_column(const MigrationPlan *plan, const Element *element, LineageRow *row)
{
    const Element *table = container_of(element);

    row->schema = downcast(Table, table)->schema;
    row->table = container_label(plan, table);
    row->column = element != table ? element->name : NULL;
}

const DataModel relational_model = {
    .contents = "tables",
    .container = "table",
    .instance = "row",
    .has_foreign_keys = true,
    .classes = (const ModelClass *const[]){&RelationalSchemaClass, &TableClass, &ColumnClass,
                                           &TableKeyClass, &ForeignKeyClass, &TableCheckClass,
                                           &TableIndexClass, NULL},
    .containers = tables_of,
    .container_facts = table_facts,
    .field_facts = column_facts,
    .key_facts = table_key_facts,
    .reference_facts = foreign_key_facts,
    .sequences = sequences_of,
    .locate = locate_column,
    .formats = (const TextFormat[]){{"sql", render_sql}, {NULL}},
    .to_uschema = map_relational_to_uschema,
    .fidelity = measure_fidelity,
    .from_uschema = map_uschema_to_relational,
    .tree = render_table_tree,
    .draw = draw_tables,
};

const Adapter postgres_adapter = {.name = "PostgreSQL",
                                  .model = &relational_model,
                                  .new_source = new_table_source,
                                  .new_target = new_table_target};
