/*
 * The different values of a column.
 */
#ifndef USCHEMA_POSTGRES_READ_DISTINCT_H
#define USCHEMA_POSTGRES_READ_DISTINCT_H

#include "model/recipe.h"

/* char *: up to `limit` texts of `value`, from the rows in which neither recipe is NULL. */
extern List *distinct_texts(const Rows *rows, const Recipe *value, const Recipe *beside, int limit);

#endif
