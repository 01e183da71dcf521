/*
 * The different values of a column.
 */
#ifndef USCHEMA_POSTGRES_READ_DISTINCT_H
#define USCHEMA_POSTGRES_READ_DISTINCT_H

#include "model/recipe.h"

/* char *: up to `limit` texts of `value`, from up to `sample` rows where neither recipe is NULL. */
extern List *distinct_texts(const Rows *rows, const Recipe *value, const Recipe *beside,
                            int64 sample, int limit);

#endif
