/*
 * How a table is stored, as far as reading it in parts depends on that.
 */
#ifndef USCHEMA_POSTGRES_READ_STORAGE_H
#define USCHEMA_POSTGRES_READ_STORAGE_H

#include "storage/block.h"

#include "postgres/model/relational.h"

typedef struct TableStorage
{
    /* ctid tells its rows apart, within a partition, and the user may read that column. */
    bool addressable;
    BlockNumber longest; /* blocks of its largest partition */
    double blocks;
    double rows; /* estimated, also for a table that was never analyzed */
} TableStorage;

/* An error if the table is gone. */
extern Oid require_table(const Table *table);

extern TableStorage table_storage(const Table *table);

/* The table as a FROM clause names it, without its inheritance children. */
extern const char *table_scan_sql(const Table *table);

#endif
