/*
 * What if_exists => 'replace' drops.
 */
#ifndef USCHEMA_POSTGRES_WRITE_REPLACING_H
#define USCHEMA_POSTGRES_WRITE_REPLACING_H

#include "postgres/write/destination.h"

/* A foreign key that was taken off a table which stays, to be put back after the load. */
typedef struct DetachedKey
{
    char *table;
    char *name;
    char *definition;
} DetachedKey;

/*
 * Drops the tables and sequences that have the plan's names, and the tables of earlier imports that
 * go with them.  Sets the destination's detached_keys.
 */
extern void drop_replaced(Destination *destination);

#endif
