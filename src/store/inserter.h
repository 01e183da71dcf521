/*
 * Inserts the rows of one class in bulk.  Call these between open_store() and close_store().
 */
#ifndef USCHEMA_STORE_INSERTER_H
#define USCHEMA_STORE_INSERTER_H

#include "model/class.h"

typedef struct Inserter Inserter;

extern Inserter *new_inserter(const ModelClass *class, int64 plan_id);

/* Takes the texts of an id and of each field.  The row may stay buffered until flush_rows(). */
extern void insert_row(Inserter *inserter, const char *const *row);
extern void flush_rows(Inserter *inserter);

#endif
