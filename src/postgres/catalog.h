/*
 * Reads PostgreSQL's system catalog into a relational model, and finds, locks and checks the live
 * tables that a stored model names.
 *
 * Call these under pin_settings().  None of them needs an SPI connection from its caller.
 */
#ifndef USCHEMA_POSTGRES_CATALOG_H
#define USCHEMA_POSTGRES_CATALOG_H

#include "model/source.h"
#include "postgres/model/relational.h"

/* Source.read_schema: the tables that the plan's options select.  It reads none of their rows. */
extern void read_catalog(Source *source, MigrationPlan *plan, int sample);

/*
 * Source.read_sequences: the sequences that the plan's columns use or own, and those in its schemas
 * that belong to no table.
 */
extern void read_sequences(Source *source, bool warns);

/* Raises an error if the live tables no longer match the plan, naming the first difference. */
extern void check_plan_current(const MigrationPlan *plan);

/*
 * Locks the plan's tables in ACCESS SHARE mode until the transaction ends, along with everything
 * else that reading them would lock: partitions, indexes and the tables under views.  Takes no
 * transaction snapshot.  A missing table is skipped, for check_plan_current() to report.
 */
extern void lock_plan_tables(const MigrationPlan *plan);

/* Raises 42501 unless the current user can read every row and column of the plan's tables. */
extern void check_plan_privileges(const MigrationPlan *plan);

/* The same test for one table, without the error.  Show a table's statistics only if it passes. */
extern bool may_read_table(const Table *table);

/* Returns InvalidOid if the table does not exist.  Takes no lock. */
extern Oid table_oid(const Table *table);

/* Oid: the table, and its partitions at every level. */
extern List *table_and_partitions(const Table *table);

/* The table's name, qualified and quoted. */
extern const char *table_sql_name(const Table *table);

#endif
