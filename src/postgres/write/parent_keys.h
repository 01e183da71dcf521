/*
 * Finds out from the trace rows of T2 how the rows of a child table get the foreign key to their
 * parent.  postgres/mapping/from_uschema.c explains what each trace row means.
 */
#ifndef USCHEMA_POSTGRES_WRITE_PARENT_KEYS_H
#define USCHEMA_POSTGRES_WRITE_PARENT_KEYS_H

#include "model/uschema.h"
#include "postgres/model/relational.h"

/*
 * The table's foreign key to its parent.  `link` is the parent's aggregate or array of references.
 */
extern ForeignKey *key_to_parent(const Table *table, const Element *link);

/* The column that holds a row's position in that array, or NULL. */
extern Column *position_column(const ForeignKey *key, const Element *link);

/* The parent's array of references that fills in the key once all rows are read, or NULL. */
extern const UFeature *filling_array(const ForeignKey *key);

/* The _id attribute by which such arrays refer to the table's rows, or NULL. */
extern const UFeature *referenced_id(const Table *table);

/* Whether the column takes its value from the row's own document, rather than from the parent. */
extern bool is_written(const Column *column);

/* The column's position in its table, counted from 0. */
extern int column_number(const Column *column);

#endif
