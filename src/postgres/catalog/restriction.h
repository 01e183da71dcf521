/*
 * Finds the ranges and lists in a CHECK.
 */
#ifndef USCHEMA_POSTGRES_CATALOG_RESTRICTION_H
#define USCHEMA_POSTGRES_CATALOG_RESTRICTION_H

#include "access/htup.h"

#include "postgres/model/relational.h"

/*
 * Narrows the columns' restrictions by what a CHECK's row in pg_constraint promises of every stored
 * value, and returns whether that is all it says.  `columns` is indexed by attribute number; a
 * domain's VALUE is columns[0].
 */
extern bool restrict_columns(HeapTuple constraint, Column **columns);

#endif
