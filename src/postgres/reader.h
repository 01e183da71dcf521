/*
 * The Reader of PostgreSQL tables.
 */
#ifndef USCHEMA_POSTGRES_READER_H
#define USCHEMA_POSTGRES_READER_H

#include "model/adapter.h"

/* The order of root instances.  Those without a key have none. */
typedef enum ReadOrder
{
    READ_ANY_ORDER, /* whichever is cheapest */
    READ_KEY_ORDER,
    READ_FIRST_ROWS /* key order, for a task that stops early */
} ReadOrder;

/* Reads as the current user under the active snapshot, and needs no SPI connection. */
extern Reader *postgres_reader(ReadOrder order);

#endif
