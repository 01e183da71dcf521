/*
 * PostgreSQL's catalog as a relational model, and what ties a stored model to the live tables.
 * Call these under pin_settings().  None needs an SPI connection from its caller.
 */
#ifndef USCHEMA_POSTGRES_CATALOG_H
#define USCHEMA_POSTGRES_CATALOG_H

#include "model/source.h"
#include "postgres/model/relational.h"

/* The tables that the options choose, by schema and name.  Reads no row of them. */
extern RelationalSchema *read_catalog(const PlanOptions *options);

/*
 * Source.read_sequences: those that the plan's columns use or own, and those of its schemas that
 * belong to no table.
 */
extern void read_sequences(Source *source, bool warns);

/* Raises an error that names the first way in which the tables differ from what the plan needs. */
extern void check_plan_current(const MigrationPlan *plan);

/*
 * Takes ACCESS SHARE, until the transaction ends, on all that reading the plan's tables locks:
 * partitions, indexes and the tables under views.  Takes no transaction snapshot.  A table that is
 * gone is left to check_plan_current().
 */
extern void lock_plan_tables(const MigrationPlan *plan);

/* Raises 42501 unless the current user can read every row and column of the plan's tables. */
extern void check_plan_rights(const MigrationPlan *plan);

/* Whether that holds for one table.  Its statistics may be shown only if so. */
extern bool may_read_table(const Table *table);

/* InvalidOid if the table is gone.  Takes no lock. */
extern Oid table_oid(const Table *table);

/* Oid: the table, and its partitions at every level. */
extern List *table_and_partitions(const Table *table);

/* Qualified and quoted. */
extern const char *table_sql_name(const Table *table);

#endif
