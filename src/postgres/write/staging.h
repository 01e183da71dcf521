/*
 * Staging tables hold rows that are still incomplete when their document has been read.
 *
 * The staging table of a Table has the same columns, followed by the _id if arrays refer to its
 * rows.  That of a ForeignKey has a row for each item of the arrays that fill the key.  Its columns
 * are listed below.
 */
#ifndef USCHEMA_POSTGRES_WRITE_STAGING_H
#define USCHEMA_POSTGRES_WRITE_STAGING_H

#include "postgres/write/table_target.h"

enum
{
    STAGED_ITEM,     /* the _id of the child */
    STAGED_POSITION, /* in the array */
    STAGED_KEY       /* the first column of the parent's key; the others follow */
};

/* Does nothing for a table whose rows can go straight into it. */
extern void create_staging(TableTarget *target, const Table *table);

#endif
