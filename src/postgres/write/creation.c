/*
 * Creates the bare tables of an import.  PostgreSQL's own DDL checks every right; the checks here
 * only come sooner, and name the remedy.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_type.h"
#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "postgres/write/staging.h"
#include "postgres/write/statement.h"
#include "render/ddl.h"

static bool
has_enum(Oid schema, const char *name)
{
    Oid type = GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, CStringGetDatum(name),
                               ObjectIdGetDatum(schema));

    return OidIsValid(type) && type_is_enum(type);
}

static void
add_clash(const Destination *destination, StringInfo names, const char *kind, const char *name)
{
    if (!destination->replace)
        ereport(
            ERROR,
            errcode(strcmp(kind, "type") == 0 ? ERRCODE_DUPLICATE_OBJECT : ERRCODE_DUPLICATE_TABLE),
            errmsg("%s \"%s\" already exists in schema \"%s\"", kind, name, destination->schema),
            errhint("Import into another schema, or pass if_exists => 'replace'."));
    appendStringInfo(names, "%s%s", names->len > 0 ? ", " : "",
                     quote_qualified_identifier(destination->schema, name));
}

/* The statements that make room, where that is allowed.  Without CASCADE: a view stops them. */
static List *
drop_statements(const Destination *destination)
{
    const RelationalSchema *model = destination->plan->relational;
    Oid schema = get_namespace_oid(destination->schema, true);
    StringInfo tables = makeStringInfo();
    StringInfo types = makeStringInfo();
    List *statements = NIL;

    for_each_item (Table, table, model->tables)
    {
        if (OidIsValid(get_relname_relid(table->element.name, schema)))
            add_clash(destination, tables, "table", table->element.name);
    }
    for_each_item (DataType, type, enums_to_create(model))
    {
        if (has_enum(schema, type->new_enum))
            add_clash(destination, types, "type", type->new_enum);
    }
    if (tables->len > 0)
        statements = lappend(statements, psprintf("DROP TABLE %s", tables->data));
    if (types->len > 0)
        statements = lappend(statements, psprintf("DROP TYPE %s", types->data));
    return statements;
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
    (void) drop_statements(destination);
}

void
create_tables(Destination *destination)
{
    const RelationalSchema *model = destination->plan->relational;

    if (!schema_exists(destination))
        run_statement(psprintf("CREATE SCHEMA %s", quote_identifier(destination->schema)));
    for_each_item (char, statement, drop_statements(destination))
        run_statement(statement);
    for_each_item (DataType, type, enums_to_create(model))
        run_statement(create_enum_sql(destination->schema, type));

    destination->staging = new_element_map();
    for_each_item (Table, table, model->tables)
    {
        CHECK_FOR_INTERRUPTS();
        run_statement(create_table_sql(destination->schema, table));
        create_staging(destination, table);
    }
}
