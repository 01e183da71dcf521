/*
 * Reads the simple parts of expression trees.  `columns` is indexed by attribute number, and a
 * domain's VALUE is columns[0].
 */
#ifndef USCHEMA_POSTGRES_CATALOG_COMPARISONS_H
#define USCHEMA_POSTGRES_CATALOG_COMPARISONS_H

#include "nodes/primnodes.h"

#include "postgres/model/relational.h"

/* With several values, the column is "=" to any of them or "<>" to all. */
typedef struct ColumnComparison
{
    Column *column;
    const char *op;
    List *values; /* char * */
} ColumnComparison;

extern Node *without_relabeling(Node *node);

/* The column that the node is, apart from casts that change no value; or NULL. */
extern Column *column_of(Node *node, Column **columns);

/* NULL unless the node is a constant that is not NULL, or a built-in cast of one. */
extern Const *constant_of(Node *node);

extern bool read_comparison(Node *node, Column **columns, ColumnComparison *comparison);

static inline bool
is_number_kind(DataKind kind)
{
    return kind == DATA_SMALLINT || kind == DATA_INTEGER || kind == DATA_BIGINT ||
           kind == DATA_REAL || kind == DATA_DOUBLE || kind == DATA_NUMERIC;
}

static inline bool
is_instant_kind(DataKind kind)
{
    return kind == DATA_DATE || kind == DATA_TIMESTAMP || kind == DATA_TIMESTAMPTZ;
}

#endif
