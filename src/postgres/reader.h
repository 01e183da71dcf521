/*
 * The Reader of PostgreSQL tables.
 */
#ifndef USCHEMA_POSTGRES_READER_H
#define USCHEMA_POSTGRES_READER_H

#include "model/adapter.h"
#include "model/plan.h"

/*
 * Reads as the current user under the active snapshot, and needs no SPI connection from its caller.
 * Without `in_key_order`, root instances come in whichever order is cheapest.
 */
extern Reader *postgres_reader(const MigrationPlan *plan, bool in_key_order);

#endif
