/*
 * Reads relations into Tables.
 */
#ifndef USCHEMA_POSTGRES_CATALOG_TABLES_H
#define USCHEMA_POSTGRES_CATALOG_TABLES_H

#include "access/htup.h"

#include "postgres/model/relational.h"

/* A Table, with what ties it to the live catalog. */
typedef struct LiveTable
{
    Oid oid;
    Table *table;
    Column **columns; /* by attribute number; NULL for a dropped one */
    int last_column;
    bool enforces_constraints;
    List *constraints; /* HeapTuple of pg_constraint, by name */

    /* Oid: the checks that restrictions say in full, and the foreign keys that count */
    List *modelled_constraints;
    List *modelled_indexes; /* Oid */
} LiveTable;

/*
 * LiveTable for each Oid, in order, with the foreign keys among them.  A relation that is dropped
 * meanwhile is left out.  Each is locked only while it is read.
 */
extern List *read_tables(const List *oids);

/* LiveTable for each table of a plan, in order; an error if one is gone. */
extern List *read_plan_tables(const MigrationPlan *plan);

/* Column, for attribute numbers; NIL if one stands for an expression or a system column. */
extern List *numbered_columns(const LiveTable *live, const int16 *numbers, int count);

#endif
