/*
 * Scans the system catalogs.  The rows are copied, so that no scan stays open while the caller
 * works on them.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/stratnum.h"
#include "access/table.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_type.h"
#include "parser/parse_type.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "postgres/catalog/scan.h"

static List *
matching_rows(Oid catalog, Oid index, int count, ScanKeyData *keys)
{
    Relation relation = table_open(catalog, AccessShareLock);
    SysScanDesc scan = systable_beginscan(relation, index, OidIsValid(index), NULL, count, keys);
    List *rows = NIL;

    for (HeapTuple row = systable_getnext(scan); row != NULL; row = systable_getnext(scan))
        rows = lappend(rows, heap_copytuple(row));
    systable_endscan(scan);
    table_close(relation, AccessShareLock);
    return rows;
}

static ScanKeyData
oid_key(AttrNumber column, Oid value)
{
    ScanKeyData key;

    ScanKeyInit(&key, column, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(value));
    return key;
}

List *
system_rows(Oid catalog, Oid index, AttrNumber column, Oid value)
{
    ScanKeyData key = oid_key(column, value);

    return matching_rows(catalog, index, 1, &key);
}

List *
dependencies_of(Oid catalog, Oid object)
{
    ScanKeyData keys[] = {oid_key(Anum_pg_depend_classid, catalog),
                          oid_key(Anum_pg_depend_objid, object)};

    return matching_rows(DependRelationId, DependDependerIndexId, lengthof(keys), keys);
}

List *
table_constraints(Oid table)
{
    return system_rows(ConstraintRelationId, ConstraintRelidTypidNameIndexId,
                       Anum_pg_constraint_conrelid, table);
}

List *
domain_constraints(Oid type)
{
    List *rows = NIL;

    while (get_typtype(type) == TYPTYPE_DOMAIN)
    {
        rows = list_concat(rows, system_rows(ConstraintRelationId, ConstraintTypidIndexId,
                                             Anum_pg_constraint_contypid, type));

        Type domain = typeidType(type);

        type = ((Form_pg_type) GETSTRUCT(domain))->typbasetype;
        ReleaseSysCache(domain);
    }
    return rows;
}

Node *
check_expression(HeapTuple constraint)
{
    bool is_null;
    Datum tree = SysCacheGetAttr(CONSTROID, constraint, Anum_pg_constraint_conbin, &is_null);

    return is_null ? NULL : stringToNode(TextDatumGetCString(tree));
}
