/*
 * Reads rows of the system catalogs without SQL, and so without a transaction snapshot.
 */
#ifndef USCHEMA_POSTGRES_CATALOG_SCAN_H
#define USCHEMA_POSTGRES_CATALOG_SCAN_H

#include "access/attnum.h"
#include "access/htup.h"
#include "nodes/pg_list.h"

/*
 * HeapTuple: copies of the rows whose `column` equals `value`.  If `index` is valid, they are in
 * its order.
 */
extern List *system_rows(Oid catalog, Oid index, AttrNumber column, Oid value);

/* HeapTuple of pg_depend: what the object depends on.  `catalog` is the one that lists it. */
extern List *dependencies_of(Oid catalog, Oid object);

/* HeapTuple of pg_constraint: the table's constraints, sorted by name. */
extern List *table_constraints(Oid table);

/* The same for a domain and for the domains that it is based on; NIL for any other type. */
extern List *domain_constraints(Oid type);

/* The expression of a CHECK's row in pg_constraint. */
extern Node *check_expression(HeapTuple constraint);

#endif
