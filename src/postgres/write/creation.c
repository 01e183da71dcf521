/*
 * Creates the tables of an import, as yet without keys or indexes.
 *
 * PostgreSQL's own DDL checks all privileges and names.  The checks in this file only report a
 * problem sooner, and with a remedy.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "postgres/render/ddl.h"
#include "postgres/write/staging.h"
#include "postgres/write/statement.h"

static bool
has_enum(Oid schema, const char *name)
{
    Oid type = GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, CStringGetDatum(name),
                               ObjectIdGetDatum(schema));

    return OidIsValid(type) && type_is_enum(type);
}

static void
refuse_clash(const TableTarget *target, const char *kind, const char *name)
{
    ereport(ERROR,
            errcode(strcmp(kind, "type") == 0 ? ERRCODE_DUPLICATE_OBJECT : ERRCODE_DUPLICATE_TABLE),
            errmsg("%s \"%s\" already exists in schema \"%s\"", kind, name, target->schema),
            errhint("Import into another schema, or pass if_exists => 'replace'."));
}

static void
check_names_free(const TableTarget *target)
{
    const RelationalSchema *model = relational_schema(target->base.plan);
    Oid schema = get_namespace_oid(target->schema, true);

    for_each_item (Table, table, model->tables)
    {
        if (OidIsValid(get_relname_relid(table->element.name, schema)))
            refuse_clash(target, "table", table->element.name);
    }
    for_each_item (Sequence, sequence, model->sequences)
    {
        if (sequence->owner == NULL && OidIsValid(get_relname_relid(sequence->name, schema)))
            refuse_clash(target, "sequence", sequence->name);
    }
    for_each_item (DataType, type, enums_to_create(model))
    {
        if (has_enum(schema, type->new_enum))
            refuse_clash(target, "type", type->new_enum);
    }
}

void
check_table_target(Target *base)
{
    const TableTarget *target = (TableTarget *) base;
    bool exists = OidIsValid(get_namespace_oid(target->schema, true));

    if (!query_holds(exists ? psprintf("SELECT has_schema_privilege(%s, 'CREATE')",
                                       quote_literal_cstr(target->schema))
                            : "SELECT has_database_privilege(current_database(), 'CREATE')"))
        ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
                errmsg("permission denied to create %sschema \"%s\"", exists ? "tables in " : "",
                       target->schema),
                errhint("Import into a schema on which you have the CREATE privilege."));
    if (!target->base.options.replace)
        check_names_free(target);
}

void
create_tables(TableTarget *target)
{
    const RelationalSchema *model = relational_schema(target->base.plan);

    if (!OidIsValid(get_namespace_oid(target->schema, true)))
        run_statement(psprintf("CREATE SCHEMA %s", quote_identifier(target->schema)));
    else if (target->base.options.replace)
        drop_replaced(target);
    else
        check_names_free(target);
    for_each_item (DataType, type, enums_to_create(model))
    {
        if (has_enum(get_namespace_oid(target->schema, false), type->new_enum))
            run_statement(psprintf("DROP TYPE %s", type_sql(target->schema, type)));
        run_statement(create_enum_sql(target->schema, type));
    }

    target->staging = new_element_map();
    for_each_item (Table, table, model->tables)
    {
        CHECK_FOR_INTERRUPTS();
        run_statement(create_table_sql(target->schema, table));
        create_staging(target, table);
    }
}
