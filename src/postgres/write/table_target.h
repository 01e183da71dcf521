/*
 * A TableTarget is the set of tables that an import creates and fills.  All the steps run in the
 * caller's transaction and as its user, in this order:
 *
 *   check_table_target   changes nothing
 *   create_tables        creates the tables without keys or indexes, and their staging tables
 *   open_table_writer    loads the rows of one task
 *   join_staged_rows     moves the staged rows into their tables
 *   finish_tables        adds keys, indexes, checks, foreign keys and sequences
 */
#ifndef USCHEMA_POSTGRES_WRITE_TABLE_TARGET_H
#define USCHEMA_POSTGRES_WRITE_TABLE_TARGET_H

#include "model/element_map.h"
#include "model/target.h"
#include "postgres/model/relational.h"

/* A foreign key that was dropped from a table that is kept, to be added again after the load. */
typedef struct DetachedKey
{
    char *table;
    char *name;
    char *add_sql;
} DetachedKey;

typedef struct TableTarget
{
    Target base;
    const char *schema;
    ElementMap *staging; /* Table or ForeignKey to the name of its staging table */
    int staging_count;
    List *detached_keys;     /* DetachedKey */
    List *dropped_sequences; /* Sequence: only the name and the current value of each */
} TableTarget;

/* Raises an error if the user may not create the tables, or if one of their names is taken. */
extern void check_table_target(Target *base);

extern void create_tables(TableTarget *target);

/*
 * For if_exists => 'replace': drops the tables and sequences that have the plan's names, and the
 * tables of earlier imports that belong with them.  Sets detached_keys and dropped_sequences.
 */
extern void drop_replaced(TableTarget *target);

/* These implement Target.open_writer and Target.close_writer. */
extern Writer *open_table_writer(Target *base, const Element *table, bool whole);
extern List *close_table_writer(Target *base, Writer *writer, Tally *tally);

extern void join_staged_rows(const TableTarget *target);
extern void finish_tables(const TableTarget *target);

#endif
