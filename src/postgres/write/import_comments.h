/*
 * Distinguishes the tables and sequences that an import created from the user's own, by a comment
 * that the import puts on them.
 */
#ifndef USCHEMA_POSTGRES_WRITE_IMPORT_COMMENTS_H
#define USCHEMA_POSTGRES_WRITE_IMPORT_COMMENTS_H

#include "postgres/write/table_target.h"

/* A table that an import created, and that has not been renamed since. */
typedef struct ImportedTable
{
    Oid oid;
    char *name;
    bool has_comment; /* if not, it is a child table that version 0.1.0 created */
    uint32 origin;    /* from the comment: root_origin() or child_origin() */
    uint32 import;    /* from the comment: the same for all tables of one import */
    Oid parent;       /* set only for a table without the comment */
    bool is_altered;  /* the user may have added columns, constraints, indexes or triggers */
} ImportedTable;

/* Call this once the tables are complete, because the comment records their definition. */
extern void comment_on_tables(const TableTarget *target);

/* The name is qualified and quoted. */
extern void comment_on_sequence(const char *name);
extern bool is_imported_sequence(Oid sequence);

/* ImportedTable: those in the schema. */
extern List *imported_tables(Oid schema);

/* A hash of the plan, the job's source and the collection that a root table is made from. */
extern uint32 root_origin(const TableTarget *target, const TraceRow *root);

/* A hash of the name of the parent table, whose embedded documents or arrays a child holds. */
extern uint32 child_origin(const char *parent);

#endif
