/*
 * The paper's predicates on tables and foreign keys, extended so that they classify every table.
 */
#ifndef USCHEMA_POSTGRES_MAPPING_TABLE_ROLES_H
#define USCHEMA_POSTGRES_MAPPING_TABLE_ROLES_H

#include "postgres/model/relational.h"

/* FkInPk: the foreign key's columns all lie in the primary key. */
extern bool is_identifying(const ForeignKey *key);

/* The foreign keys that are identifying: one for a weak table, several for an associative one. */
extern List *identifying_keys(const Table *table);

/* Whether the foreign key's columns cover a key of their table. */
extern bool is_unique_foreign_key(const ForeignKey *key);

/* Maps each table that is embedded to the ForeignKey that refers to its parent. */
extern ElementMap *find_embedded_tables(const RelationalSchema *schema);

#endif
