/*
 * Reads from T2 how the rows of tables are tied together.  postgres/mapping/from_uschema.c
 * says what each link means.
 */
#ifndef USCHEMA_POSTGRES_WRITE_TIES_H
#define USCHEMA_POSTGRES_WRITE_TIES_H

#include "model/uschema.h"
#include "postgres/model/relational.h"

/* The key from the table to the parent whose aggregate or array `link` is. */
extern ForeignKey *key_to_parent(const Table *table, const Element *link);

/* The column for the position in that array, or NULL. */
extern Column *position_column(const ForeignKey *key, const Element *link);

/* The array of references that fills the key once all rows are read, or NULL. */
extern const UFeature *filling_array(const ForeignKey *key);

/* The attribute by which such arrays name the table's rows, or NULL. */
extern const UFeature *naming_attribute(const Table *table);

/* Whether it gets a value from the document at hand. */
extern bool is_written(const Column *column);

/* From 0. */
extern int column_number(const Column *column);

#endif
