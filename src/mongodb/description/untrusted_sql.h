/*
 * Decides what becomes of the SQL in a description.  Nothing that MongoDB holds reaches a statement
 * unless it is quoted, printed afresh from the catalog, or passed by is_harmless().
 */
#ifndef USCHEMA_MONGODB_DESCRIPTION_UNTRUSTED_SQL_H
#define USCHEMA_MONGODB_DESCRIPTION_UNTRUSTED_SQL_H

#include "model/data_type.h"
#include "mongodb/description/parser.h"

/*
 * The type that the clause names, if this database has it.  Otherwise sets `replaced`, and returns
 * the type under a domain, an enum to be created, or NULL.
 */
extern DataType *described_type(const ColumnClause *clause, bool *replaced);

/* Qualified and quoted; NULL unless this database has such a collation and the type takes one. */
extern char *described_collation(const char *name, const DataType *type);

#endif
