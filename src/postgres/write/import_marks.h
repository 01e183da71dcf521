/*
 * Tells the tables and sequences that an import made from those of the user.
 */
#ifndef USCHEMA_POSTGRES_WRITE_IMPORT_MARKS_H
#define USCHEMA_POSTGRES_WRITE_IMPORT_MARKS_H

#include "postgres/write/destination.h"

/* A table that an import made, and that still has the name which it got then. */
typedef struct ImportedTable
{
    Oid oid;
    char *name;
    bool is_marked;  /* if not, it is a child table that only the record of its job vouches for */
    uint32 origin;   /* of a marked table: root_origin() or child_origin() */
    uint32 import;   /* of a marked table: shared by those that were made with it */
    Oid parent;      /* of an unmarked one */
    bool is_altered; /* it may have columns, constraints, indexes or triggers of the user's */
} ImportedTable;

/* Once the tables are complete. */
extern void mark_tables(const Destination *destination);

/* The name is qualified and quoted. */
extern void mark_sequence(const char *name);
extern bool is_marked_sequence(Oid sequence);

/* ImportedTable, of one schema. */
extern List *imported_tables(Oid schema);

/* Stands for the plan, the job's source and the collection that a root table is made from. */
extern uint32 root_origin(const Destination *destination, const TraceRow *root);

/* Stands for the table whose documents or arrays a child table holds. */
extern uint32 child_origin(const char *parent);

#endif
