/*
 * The statements that create a relational model, without their semicolons.  Names are qualified
 * with `schema`, or left to the search path where that is NULL.
 */
#ifndef USCHEMA_POSTGRES_RENDER_DDL_H
#define USCHEMA_POSTGRES_RENDER_DDL_H

#include "postgres/model/relational.h"

extern char *type_sql(const char *schema, const DataType *type);

/* DataType: the enums that the tables need and the database lacks, each once. */
extern List *enums_to_create(const RelationalSchema *model);
extern char *create_enum_sql(const char *schema, const DataType *type);

/* With its columns' defaults and NOT NULLs.  All else is cheaper to add once it is loaded. */
extern char *create_table_sql(const char *schema, const Table *table);

/* char *: these come after all tables, as one table may draw from another's identity. */
extern List *create_sequence_sql(const char *schema, const Sequence *sequence);

/* After all sequences, for a column that has some and is no identity. */
extern char *set_sequence_default_sql(const char *schema, const Column *column);

extern char *add_key_sql(const char *schema, const TableKey *key);
extern char *create_index_sql(const char *schema, const TableIndex *index);
extern char *add_check_sql(const char *schema, const TableCheck *check);

/* Says nothing of whether it is valid. */
extern char *add_foreign_key_sql(const char *schema, const char *target_schema,
                                 const ForeignKey *key);

#endif
