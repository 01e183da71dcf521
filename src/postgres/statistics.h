/*
 * What ANALYZE knows of a plan's tables.  A table that the current user may not read, or that row
 * security guards, looks as if it had never been analyzed.
 */
#ifndef USCHEMA_POSTGRES_STATISTICS_H
#define USCHEMA_POSTGRES_STATISTICS_H

#include "postgres/model/relational.h"

typedef struct ColumnStatistics
{
    bool known;
    double width;         /* the average stored size; of a TOASTed value, that of its pointer */
    double null_share;    /* of the rows */
    double largest_share; /* of the rows that hold the most common value; 0 if none stands out */

    /* The most common values, then the histogram's bounds. */
    Oid type;
    Datum *samples;
    int sample_count;
} ColumnStatistics;

/* How many rows a link reaches from one row. */
typedef struct FanOut
{
    double average;
    double largest;
} FanOut;

/* -1 if unknown. */
extern double analyzed_rows(const Table *table);

extern ColumnStatistics column_statistics(const Column *column);

/* Counted in the table itself, over the parents that have children. */
extern FanOut count_fan_out(const ForeignKey *key);

#endif
