/*
 * A package replaces the library for all databases at once, but each database's tables and routines
 * change only when it runs ALTER EXTENSION UPDATE.  In between, the library must not use them.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_extension.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/rel.h"

#include "store/version.h"

/* NULL if this database does not have the extension. */
static char *
installed_version(void)
{
    Relation extensions = table_open(ExtensionRelationId, AccessShareLock);
    ScanKeyData key;
    char *version = NULL;
    bool is_null;

    ScanKeyInit(&key, Anum_pg_extension_extname, BTEqualStrategyNumber, F_NAMEEQ,
                CStringGetDatum("uschema_migrate"));

    SysScanDesc scan = systable_beginscan(extensions, ExtensionNameIndexId, true, NULL, 1, &key);
    HeapTuple row = systable_getnext(scan);

    if (HeapTupleIsValid(row))
        version = TextDatumGetCString(heap_getattr(row, Anum_pg_extension_extversion,
                                                   RelationGetDescr(extensions), &is_null));
    systable_endscan(scan);
    table_close(extensions, AccessShareLock);
    return version;
}

void
require_current_extension(void)
{
    char *version = installed_version();

    if (version == NULL)
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
                errmsg("extension \"uschema_migrate\" does not exist in this database"),
                errhint("Run CREATE EXTENSION uschema_migrate."));
    if (strcmp(version, EXTENSION_VERSION) != 0)
        ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                errmsg("extension \"uschema_migrate\" is at version %s, but its library is at %s",
                       version, EXTENSION_VERSION),
                errhint("Have a superuser run ALTER EXTENSION uschema_migrate UPDATE in this "
                        "database. If that has been done, connect again to load the new library."));
    pfree(version);
}
