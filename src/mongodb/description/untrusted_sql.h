/*
 * Decides what becomes of the SQL in a description.  Nothing that MongoDB holds reaches a statement
 * unless it is quoted, printed afresh from the catalog, or passed by is_harmless().
 */
#ifndef USCHEMA_MONGODB_DESCRIPTION_UNTRUSTED_SQL_H
#define USCHEMA_MONGODB_DESCRIPTION_UNTRUSTED_SQL_H

#include "mongodb/description/parser.h"
#include "postgres/model/relational.h"

/*
 * The type that the clause names, if this database has it.  Otherwise sets `replaced`, and returns
 * the type under a domain, an enum to be created, or NULL.
 */
extern DataType *described_type(const ColumnClause *clause, bool *replaced);

/* Qualified and quoted; NULL unless this database has such a collation and the type takes one. */
extern char *described_collation(const char *name, const DataType *type);

/*
 * Whether the text is one valid expression that only computes a value with PostgreSQL's own pure
 * functions, the clock and random numbers.  It is to be the default or the generation of `column`,
 * or with NULL a check of the table.
 */
extern bool is_harmless(const char *expression, const Table *table, const Column *column);

#endif
