/*
 * The facts about a table's physical storage that are needed to read it in ranges.
 */
#ifndef USCHEMA_POSTGRES_READ_STORAGE_H
#define USCHEMA_POSTGRES_READ_STORAGE_H

#include "storage/block.h"

#include "postgres/model/relational.h"

typedef struct TableStorage
{
    /* Its rows are identified by ctid within each partition, and the user may read that column. */
    bool addressable;
    BlockNumber longest; /* blocks of its largest partition */
    double blocks;
    double rows; /* estimated, also for a table that was never analyzed */
} TableStorage;

/* Like table_oid(), but raises an error if the table does not exist. */
extern Oid require_table(const Table *table);

extern TableStorage table_storage(const Table *table);

/* The table as a FROM clause names it, without its inheritance children. */
extern const char *table_scan_sql(const Table *table);

#endif
