/*
 * Staging tables, for rows that are not complete when their document has been read.
 *
 * That of a Table has its columns, and then the _id if arrays name its rows.  That of a ForeignKey
 * has a row for each item of the arrays that fill it: these two columns, and then the key's.
 */
#ifndef USCHEMA_POSTGRES_WRITE_STAGING_H
#define USCHEMA_POSTGRES_WRITE_STAGING_H

#include "postgres/write/destination.h"

enum
{
    STAGED_ITEM,
    STAGED_POSITION,
    STAGED_KEY
};

/* Does nothing for a table whose rows can go straight into it. */
extern void create_staging(Destination *destination, const Table *table);

#endif
