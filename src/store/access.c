/*
 * Switches to the owner of the uschema tables around SPI, as a SECURITY DEFINER function with a SET
 * clause does.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "datum/settings.h"
#include "store/access.h"
#include "store/version.h"

static Oid
plans_table_oid(void)
{
    Oid table = get_relname_relid("plans", get_namespace_oid("uschema", true));

    if (!OidIsValid(table))
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
                errmsg("table \"uschema.plans\" does not exist"),
                errhint("The schema uschema and its tables must keep their names."));
    return table;
}

static Oid
store_owner(void)
{
    HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(plans_table_oid()));

    if (!HeapTupleIsValid(tuple))
        elog(ERROR, "cache lookup failed for uschema.plans");

    Oid owner = ((Form_pg_class) GETSTRUCT(tuple))->relowner;

    ReleaseSysCache(tuple);
    return owner;
}

StoreAccess
open_store(void)
{
    MemoryContext caller = CurrentMemoryContext;
    StoreAccess access;

    CommandCounterIncrement();
    require_current_extension();
    PushActiveSnapshot(GetTransactionSnapshot());
    access.settings_level = pin_settings();
    GetUserIdAndSecContext(&access.caller, &access.security_context);
    SetUserIdAndSecContext(store_owner(), access.security_context | SECURITY_LOCAL_USERID_CHANGE |
                                              SECURITY_RESTRICTED_OPERATION);
    SPI_connect();
    MemoryContextSwitchTo(caller);
    return access;
}

void
close_store(StoreAccess access)
{
    MemoryContext caller = CurrentMemoryContext;

    SPI_finish();
    MemoryContextSwitchTo(caller);
    SetUserIdAndSecContext(access.caller, access.security_context);
    unpin_settings(access.settings_level);
    PopActiveSnapshot();
}

SPITupleTable *
store_execute(const char *sql, int count, Oid *types, Datum *values, const char *nulls,
              bool read_only)
{
    MemoryContext caller = CurrentMemoryContext;
    int status = SPI_execute_with_args(sql, count, types, values, nulls, read_only, 0);

    MemoryContextSwitchTo(caller);
    if (status < 0)
        elog(ERROR, "%s while running: %s", SPI_result_code_string(status), sql);
    return SPI_tuptable;
}

static List *
text_rows(SPITupleTable *table)
{
    TupleDesc shape = table->tupdesc;
    Datum *values = palloc(sizeof(Datum) * shape->natts);
    bool *nulls = palloc(sizeof(bool) * shape->natts);
    List *rows = NIL;

    for (uint64 i = 0; i < table->numvals; i++)
    {
        char **row = palloc0(sizeof(char *) * shape->natts);

        CHECK_FOR_INTERRUPTS();
        heap_deform_tuple(table->vals[i], shape, values, nulls);
        for (int column = 0; column < shape->natts; column++)
        {
            if (nulls[column])
                continue;
            row[column] = TupleDescAttr(shape, column)->atttypid == TEXTOID
                              ? TextDatumGetCString(values[column])
                              : SPI_getvalue(table->vals[i], shape, column + 1);
        }
        rows = lappend(rows, row);
    }
    return rows;
}

static List *
run_with_texts(const char *sql, int count, const char *const *parameters, bool read_only)
{
    Oid *types = palloc(sizeof(Oid) * count);
    Datum *values = palloc0(sizeof(Datum) * count);
    char *nulls = palloc(count);

    for (int i = 0; i < count; i++)
    {
        types[i] = TEXTOID;
        nulls[i] = parameters[i] == NULL ? 'n' : ' ';
        if (parameters[i] != NULL)
            values[i] = CStringGetTextDatum(parameters[i]);
    }

    SPITupleTable *table = store_execute(sql, count, types, values, nulls, read_only);
    List *rows = table == NULL ? NIL : text_rows(table);

    SPI_freetuptable(table);
    return rows;
}

List *
store_read(const char *sql, int count, const char *const *parameters)
{
    return run_with_texts(sql, count, parameters, true);
}

List *
store_rows(const char *sql, int count, const char *const *parameters)
{
    StoreAccess access = open_store();
    List *rows = run_with_texts(sql, count, parameters, false);

    close_store(access);
    return rows;
}
