/*
 * The statistics that ANALYZE has gathered on a plan's tables.  A table that the current user may
 * not read, or that row-level security protects, looks as if it had never been analyzed.
 */
#ifndef USCHEMA_POSTGRES_STATISTICS_H
#define USCHEMA_POSTGRES_STATISTICS_H

#include "check/inspector.h"
#include "postgres/model/relational.h"

/* Returns -1 if the number is unknown. */
extern double analyzed_rows(const Table *table);

/* The samples are the most common values, followed by the bounds of the histogram. */
extern FieldStatistics column_statistics(Source *source, const Element *field);

#endif
