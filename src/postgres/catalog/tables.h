/*
 * Reads live relations into Tables of the relational model.
 */
#ifndef USCHEMA_POSTGRES_CATALOG_TABLES_H
#define USCHEMA_POSTGRES_CATALOG_TABLES_H

#include "access/htup.h"
#include "utils/relcache.h"

#include "postgres/model/relational.h"

/* A Table, together with the catalog entries that it was read from. */
typedef struct LiveTable
{
    Oid oid;
    Table *table;
    Column **columns; /* by attribute number; NULL for a dropped one */
    int last_column;
    bool enforces_constraints;
    List *constraints; /* HeapTuple of pg_constraint, by name */

    /* Oid: the checks that Restrictions express in full, and the foreign keys in the model */
    List *modelled_constraints;
    List *modelled_indexes; /* Oid */
} LiveTable;

/*
 * Returns a LiveTable for each Oid, in order, with the foreign keys among these tables.  A relation
 * that is dropped concurrently is left out.  Each is locked only while it is read.
 */
extern List *read_tables(const List *oids);

/* Returns a LiveTable for each table of the plan, in order.  Raises an error if one is missing. */
extern List *read_plan_tables(const MigrationPlan *plan);

/* The Columns with these attribute numbers; NIL if one is an expression or a system column. */
extern List *numbered_columns(const LiveTable *live, const int16 *numbers, int count);

/* keys.c: reads a table's keys, rules and indexes, sorted by name, and chooses its primary key. */
extern void read_indexes(LiveTable *live, Relation relation);

/* keys.c: reads the foreign keys between the members of a list of LiveTable. */
extern void read_foreign_keys(const List *tables);

/*
 * restriction.c: narrows the columns' Restrictions by what a CHECK guarantees for every stored
 * value, and returns whether they express the whole CHECK.  `constraint` is a row of pg_constraint.
 * `columns` is indexed by attribute number, and a domain's VALUE is columns[0].
 */
extern bool restrict_columns(HeapTuple constraint, Column **columns);

/* rules.c: adds a rule for a unique index's row in pg_index.  Returns false if it gets none. */
extern bool read_rule(LiveTable *live, const char *name, HeapTuple row);

/* rules.c: whether a type, or a domain's base type, has this name in any schema. */
extern bool is_type_named(Oid type, const char *name);

/* predicate.c: sets `predicate` and `tested`.  Returns false unless terms express all of it. */
extern bool read_predicate(Node *predicate, Column **columns, IndexOptions *options);

#endif
