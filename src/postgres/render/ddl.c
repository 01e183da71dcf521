/*
 * Writes the DDL for a relational model.  An import runs the same statements that uschema_show
 * prints.
 */
#include "postgres.h"

#include "catalog/pg_attribute.h"
#include "lib/stringinfo.h"
#include "utils/builtins.h"
#include "utils/formatting.h"

#include "model/lineage.h"
#include "model/names.h"
#include "postgres/mapping/sequence_calls.h"
#include "postgres/render/ddl.h"
#include "postgres/render/render.h"

const char *
qualified_table(const char *schema, const Table *table)
{
    return quote_qualified_identifier(schema, table->element.name);
}

char *
type_sql(const char *schema, const DataType *type)
{
    const DataType *created = new_enum_of(type);

    if (created == NULL)
        return type->sql;
    return psprintf("%s%s", quote_qualified_identifier(schema, created->new_enum),
                    created == type ? "" : "[]");
}

List *
enums_to_create(const RelationalSchema *model)
{
    NameSet *names = new_name_set(0);
    List *enums = NIL;

    for_each_item (Table, table, model->tables)
    {
        for_each_item (Column, column, table->columns)
        {
            DataType *type = new_enum_of(column->type);

            if (type != NULL && strcmp(claim_name(names, type->new_enum), type->new_enum) == 0)
                enums = lappend(enums, type);
        }
    }
    return enums;
}

char *
create_enum_sql(const char *schema, const DataType *type)
{
    StringInfo labels = makeStringInfo();

    for_each_item (char, label, type->labels)
        appendStringInfo(labels, "%s%s", labels->len > 0 ? ", " : "", quote_literal_cstr(label));
    return psprintf("CREATE TYPE %s AS ENUM (%s)", type_sql(schema, type), labels->data);
}

/* A column that uses a sequence which is not in the model becomes serial, to get its own. */
static const char *
serial_type(const Column *column)
{
    if (column->identity != IDENTITY_SERIAL &&
        (column->default_sql == NULL || !is_serial_default(column->default_sql) ||
         !column->not_null))
        return NULL;
    return column->type->kind == DATA_SMALLINT  ? "smallserial"
           : column->type->kind == DATA_INTEGER ? "serial"
           : column->type->kind == DATA_BIGINT  ? "bigserial"
                                                : NULL;
}

static const char *
identity_sql(const Column *column)
{
    return psprintf("GENERATED %s AS IDENTITY",
                    column->identity == ATTRIBUTE_IDENTITY_ALWAYS ? "ALWAYS" : "BY DEFAULT");
}

static void
append_column(StringInfo sql, const char *schema, const Column *column)
{
    const char *serial = column->sequences == NIL ? serial_type(column) : NULL;

    appendStringInfo(sql, "    %s %s", quote_identifier(column->element.name),
                     serial != NULL ? serial : type_sql(schema, column->type));
    if (column->collation != NULL)
        appendStringInfo(sql, " COLLATE %s", column->collation);
    if (column->not_null)
        appendStringInfoString(sql, " NOT NULL");
    if (serial != NULL || column->sequences != NIL)
        return;
    if (column->identity)
        appendStringInfo(sql, " %s", identity_sql(column));
    else if (column->default_sql != NULL)
        appendStringInfo(sql,
                         column->generated ? " GENERATED ALWAYS AS (%s) STORED" : " DEFAULT (%s)",
                         column->default_sql);
}

char *
create_table_sql(const char *schema, const Table *table)
{
    StringInfo sql = makeStringInfo();
    const char *separator = "\n";

    appendStringInfo(sql, "CREATE TABLE %s (", qualified_table(schema, table));
    for_each_item (Column, column, table->columns)
    {
        appendStringInfoString(sql, separator);
        append_column(sql, schema, column);
        separator = ",\n";
    }
    appendStringInfoString(sql, "\n)");
    return sql->data;
}

char *
alter_column_sql(const char *schema, const Column *column)
{
    return psprintf("ALTER TABLE %s ALTER %s", qualified_table(schema, column->table),
                    quote_identifier(column->element.name));
}

List *
create_sequence_sql(const char *schema, const Sequence *sequence)
{
    const char *name = quote_qualified_identifier(schema, sequence->name);
    const char *options = sequence_options_sql(sequence);
    const Column *owner = downcast(Column, sequence->owner);

    /*
     * An identity's sequence is created with its column's type, but the original may have been
     * altered since.  So the options are set in a second statement.
     */
    if (identity_column(sequence) != NULL)
        return list_make2(psprintf("%s ADD %s (SEQUENCE NAME %s)", alter_column_sql(schema, owner),
                                   identity_sql(owner), name),
                          psprintf("ALTER SEQUENCE %s %s RESTART", name, options));
    if (owner == NULL)
        return list_make1(psprintf("CREATE SEQUENCE %s %s", name, options));
    return list_make1(psprintf("CREATE SEQUENCE %s %s OWNED BY %s.%s", name, options,
                               qualified_table(schema, owner->table),
                               quote_identifier(owner->element.name)));
}

char *
set_sequence_default_sql(const char *schema, const Column *column)
{
    Assert(!column->identity && column->sequences != NIL);

    const char *expression = NULL;
    List *calls = NIL;

    for_each_item (Sequence, sequence, column->sequences)
    {
        calls = lappend(calls, nextval_call(quote_qualified_identifier(schema, sequence->name)));
        if (takes_next_value(column, sequence))
            expression = llast(calls);
    }
    if (expression == NULL)
        expression = replace_sequence_calls(column, calls);
    if (expression == NULL)
        elog(ERROR, "the default of column \"%s\" cannot be read", column->element.name);
    return psprintf("%s SET DEFAULT (%s)", alter_column_sql(schema, column), expression);
}

static char *
column_list(const List *columns)
{
    StringInfo list = makeStringInfo();

    for_each_item (Element, column, columns)
        appendStringInfo(list, "%s%s", list->len > 0 ? ", " : "", quote_identifier(column->name));
    return list->data;
}

static char *
add_constraint_sql(const char *schema, const Table *table, const Element *constraint)
{
    return psprintf("ALTER TABLE %s ADD CONSTRAINT %s", qualified_table(schema, table),
                    quote_identifier(constraint->name));
}

char *
add_key_sql(const char *schema, const TableKey *key)
{
    return psprintf("%s %s%s (%s)", add_constraint_sql(schema, key->table, &key->element),
                    key->primary ? "PRIMARY KEY" : "UNIQUE",
                    key->nulls_not_distinct ? " NULLS NOT DISTINCT" : "",
                    column_list(key->columns));
}

char *
create_index_sql(const char *schema, const TableIndex *index)
{
    return psprintf("CREATE %sINDEX %s ON %s %s", index->unique ? "UNIQUE " : "",
                    quote_identifier(index->element.name), qualified_table(schema, index->table),
                    index_definition(index));
}

char *
add_check_sql(const char *schema, const TableCheck *check)
{
    return psprintf("%s CHECK (%s)", add_constraint_sql(schema, check->table, &check->element),
                    check->expression);
}

static const char *
clause_sql(const char *start, const char *words)
{
    return words == NULL ? "" : psprintf("%s %s", start, asc_toupper(words, strlen(words)));
}

char *
add_foreign_key_sql(const char *schema, const char *target_schema, const ForeignKey *key)
{
    const List *cleared = cleared_columns(&key->options, key->columns);

    return psprintf("%s FOREIGN KEY (%s) REFERENCES %s (%s)%s%s%s%s%s",
                    add_constraint_sql(schema, key->table, &key->element),
                    column_list(key->columns), qualified_table(target_schema, key->target),
                    column_list(key->target_columns), key->options.match_full ? " MATCH FULL" : "",
                    clause_sql(" ON UPDATE", referential_action(key->options.on_update)),
                    clause_sql(" ON DELETE", referential_action(key->options.on_delete)),
                    cleared != NIL ? psprintf(" (%s)", column_list(cleared)) : "",
                    clause_sql("", deferral_words(key->options.deferral)));
}

static const char *
schema_of(const MigrationPlan *plan, const Table *table)
{
    return spans_schemas(plan) ? table->schema : NULL;
}

static void
append_table(StringInfo sql, const char *schema, const Table *table)
{
    appendStringInfo(sql, "%s%s;\n", sql->len > 0 ? "\n" : "", create_table_sql(schema, table));
    for_each_item (TableKey, key, table->keys)
        appendStringInfo(sql, "%s;\n", add_key_sql(schema, key));
    for_each_item (TableCheck, check, table->checks)
        appendStringInfo(sql, "%s;\n", add_check_sql(schema, check));
    for_each_item (TableIndex, rule, table->rules)
    {
        if (rule->options.collation == NULL || !is_equality_of_key(&rule->options))
            appendStringInfo(sql, "%s;\n", create_index_sql(schema, rule));
    }
    for_each_item (TableIndex, index, table->indexes)
        appendStringInfo(sql, "%s;\n", create_index_sql(schema, index));
}

/* Only a plan that imports has sequences here.  It has one schema, so no name is qualified. */
static void
append_sequences(StringInfo sql, const RelationalSchema *model)
{
    appendStringInfoString(sql, model->sequences != NIL ? "\n" : "");
    for_each_item (Sequence, sequence, model->sequences)
    {
        for_each_item (char, statement, create_sequence_sql(NULL, sequence))
            appendStringInfo(sql, "%s;\n", statement);
    }
    for_each_item (Table, table, model->tables)
    {
        for_each_item (Column, column, table->columns)
        {
            if (!column->identity && column->sequences != NIL)
                appendStringInfo(sql, "%s;\n", set_sequence_default_sql(NULL, column));
        }
    }
}

char *
render_sql(const MigrationPlan *plan)
{
    StringInfo sql = makeStringInfo();
    const char *gap = "\n";

    for_each_item (char, schema, spans_schemas(plan) ? plan->options.sources : NIL)
        appendStringInfo(sql, "CREATE SCHEMA IF NOT EXISTS %s;\n", quote_identifier(schema));
    for_each_item (DataType, type, enums_to_create(relational_schema(plan)))
        appendStringInfo(sql, "%s;\n", create_enum_sql(NULL, type));
    for_each_item (Table, table, relational_schema(plan)->tables)
        append_table(sql, schema_of(plan, table), table);
    append_sequences(sql, relational_schema(plan));
    for_each_item (Table, table, relational_schema(plan)->tables)
    {
        for_each_item (ForeignKey, key, table->foreign_keys)
        {
            appendStringInfo(
                sql, "%s%s%s;\n", gap,
                add_foreign_key_sql(schema_of(plan, table), schema_of(plan, key->target), key),
                key->validated ? "" : " NOT VALID");
            gap = "";
        }
    }
    return pnstrdup(sql->data, Max(sql->len - 1, 0));
}
