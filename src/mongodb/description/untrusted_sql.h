/*
 * Looks up the types and collations that a description names.  No text from MongoDB reaches a
 * statement unless it is quoted, or formatted again from the catalog as here, or is an expression
 * that the target's mapping has found to be harmless.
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

/*
 * The collation's qualified and quoted name; NULL if it does not exist or the type is not
 * collatable.
 */
extern char *described_collation(const char *name, const DataType *type);

#endif
