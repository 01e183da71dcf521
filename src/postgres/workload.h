/*
 * How a plan's tables are used: the server's activity counters, and pg_stat_statements.
 */
#ifndef USCHEMA_POSTGRES_WORKLOAD_H
#define USCHEMA_POSTGRES_WORKLOAD_H

#include "postgres/model/relational.h"

typedef struct Workload Workload;

/* Since the counters were last reset, and over all partitions. */
typedef struct TableActivity
{
    double rows; /* the larger of what ANALYZE and the counters say */
    int64 inserted;
    int64 updated;
    int64 deleted;
} TableActivity;

/* The reads of a foreign key's table. */
typedef struct Reads
{
    bool are_calls; /* of statements; or else scans, where pg_stat_statements shows none */
    int64 all;
    int64 with_parent; /* those that join the parent, or look rows up by the foreign key */
} Reads;

/* Has the statements that pg_stat_statements shows the current user, if it is there and works. */
extern Workload *read_workload(void);

extern TableActivity table_activity(const Table *table);
extern Reads child_reads(const Workload *workload, const ForeignKey *key);

#endif
