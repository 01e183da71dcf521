/*
 * The statements that create a relational model, without their semicolons.  Names are qualified
 * with `schema`, or left to the search path where that is NULL.
 */
#ifndef USCHEMA_POSTGRES_RENDER_DDL_H
#define USCHEMA_POSTGRES_RENDER_DDL_H

#include "postgres/model/relational.h"

extern const char *qualified_table(const char *schema, const Table *table);
extern char *type_sql(const char *schema, const DataType *type);

/* DataType: the enums that the tables need and the database lacks, each once. */
extern List *enums_to_create(const RelationalSchema *model);
extern char *create_enum_sql(const char *schema, const DataType *type);

/* Has only the defaults and NOT NULLs.  Other constraints are cheaper to add after the load. */
extern char *create_table_sql(const char *schema, const Table *table);

/* The start of a statement: "ALTER TABLE t ALTER c". */
extern char *alter_column_sql(const char *schema, const Column *column);

/* char *: run these after all tables exist, as one table may use another's identity sequence. */
extern List *create_sequence_sql(const char *schema, const Sequence *sequence);

/* For a column that uses sequences and is not an identity.  Run it after all sequences exist. */
extern char *set_sequence_default_sql(const char *schema, const Column *column);

extern char *add_key_sql(const char *schema, const TableKey *key);
extern char *create_index_sql(const char *schema, const TableIndex *index);
extern char *add_check_sql(const char *schema, const TableCheck *check);

/* The caller appends NOT VALID where that is needed. */
extern char *add_foreign_key_sql(const char *schema, const char *target_schema,
                                 const ForeignKey *key);

#endif
