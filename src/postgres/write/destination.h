/*
 * The life of the tables that an import fills, all in the caller's transaction and as its user:
 *
 *   check     changes nothing
 *   create    bare tables, and staging tables for rows that lack a column until all is read
 *   write     a Writer for each task
 *   join      moves the staged rows into their tables
 *   finish    keys, indexes, checks, foreign keys and sequences
 */
#ifndef USCHEMA_POSTGRES_WRITE_DESTINATION_H
#define USCHEMA_POSTGRES_WRITE_DESTINATION_H

#include "model/element_map.h"
#include "model/target.h"
#include "postgres/model/relational.h"

typedef struct Destination
{
    Target base;
    const char *schema;
    ElementMap *staging; /* Table or ForeignKey to the name of its staging table */
    int staged;
    List *detached_keys; /* DetachedKey */
    List *old_positions; /* Sequence: where those that were dropped had got to */
} Destination;

/* Raises an error if the user may not create the tables, or if one of their names is taken. */
extern void check_destination(const Destination *destination);

extern void create_tables(Destination *destination);

/* For one run_task(). */
extern Writer *table_writer(const Destination *destination);

/* Once the task is over: the rows that it gave the tables, embedded ones too. */
extern int64 table_writer_rows(const Writer *writer);

extern void join_staged_rows(const Destination *destination);
extern void finish_tables(const Destination *destination);

#endif
