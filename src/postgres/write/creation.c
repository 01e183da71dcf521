/*
 * Creates the bare tables of an import.  PostgreSQL's own DDL checks every right; the checks here
 * only come sooner, and name the remedy.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "postgres/render/ddl.h"
#include "postgres/write/replacing.h"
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
refuse_clash(const Destination *destination, const char *kind, const char *name)
{
    ereport(ERROR,
            errcode(strcmp(kind, "type") == 0 ? ERRCODE_DUPLICATE_OBJECT : ERRCODE_DUPLICATE_TABLE),
            errmsg("%s \"%s\" already exists in schema \"%s\"", kind, name, destination->schema),
            errhint("Import into another schema, or pass if_exists => 'replace'."));
}

static void
check_names_free(const Destination *destination)
{
    const RelationalSchema *model = relational_schema(destination->base.plan);
    Oid schema = get_namespace_oid(destination->schema, true);

    for_each_item (Table, table, model->tables)
    {
        if (OidIsValid(get_relname_relid(table->element.name, schema)))
            refuse_clash(destination, "table", table->element.name);
    }
    for_each_item (Sequence, sequence, model->sequences)
    {
        if (sequence->owner == NULL && OidIsValid(get_relname_relid(sequence->name, schema)))
            refuse_clash(destination, "sequence", sequence->name);
    }
    for_each_item (DataType, type, enums_to_create(model))
    {
        if (has_enum(schema, type->new_enum))
            refuse_clash(destination, "type", type->new_enum);
    }
}

static bool
schema_exists(const Destination *destination)
{
    return OidIsValid(get_namespace_oid(destination->schema, true));
}

void
check_destination(const Destination *destination)
{
    bool exists = schema_exists(destination);

    if (!query_holds(exists ? psprintf("SELECT has_schema_privilege(%s, 'CREATE')",
                                       quote_literal_cstr(destination->schema))
                            : "SELECT has_database_privilege(current_database(), 'CREATE')"))
        ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
                errmsg("permission denied to create %sschema \"%s\"", exists ? "tables in " : "",
                       destination->schema),
                errhint("Import into a schema on which you have the CREATE privilege."));
    if (!destination->base.options.replace)
        check_names_free(destination);
}

void
create_tables(Destination *destination)
{
    const RelationalSchema *model = relational_schema(destination->base.plan);

    if (!schema_exists(destination))
        run_statement(psprintf("CREATE SCHEMA %s", quote_identifier(destination->schema)));
    else if (destination->base.options.replace)
        drop_replaced(destination);
    else
        check_names_free(destination);
    for_each_item (DataType, type, enums_to_create(model))
    {
        if (has_enum(get_namespace_oid(destination->schema, false), type->new_enum))
            run_statement(psprintf("DROP TYPE %s", type_sql(destination->schema, type)));
        run_statement(create_enum_sql(destination->schema, type));
    }

    destination->staging = new_element_map();
    for_each_item (Table, table, model->tables)
    {
        CHECK_FOR_INTERRUPTS();
        run_statement(create_table_sql(destination->schema, table));
        create_staging(destination, table);
    }
}
