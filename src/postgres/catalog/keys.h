/*
 * Reads keys, indexes and foreign keys.
 */
#ifndef USCHEMA_POSTGRES_CATALOG_KEYS_H
#define USCHEMA_POSTGRES_CATALOG_KEYS_H

#include "utils/relcache.h"

#include "postgres/catalog/tables.h"

/* The table's keys and plain indexes, by name, and the key that is or stands in for the primary. */
extern void read_indexes(LiveTable *live, Relation relation);

/* The foreign keys that count among a list of LiveTable. */
extern void read_foreign_keys(const List *tables);

#endif
