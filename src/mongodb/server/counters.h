/*
 * Writes counters to a MongoDB server.
 */
#ifndef USCHEMA_MONGODB_SERVER_COUNTERS_H
#define USCHEMA_MONGODB_SERVER_COUNTERS_H

#include "mongodb/server/staging.h"

/* Target.write_counters */
extern void write_server_counters(Target *target, const List *counters);

/* Warns of counters in the database that the job will leave as they are. */
extern void announce_stale_counters(const Target *target, Listing listing);

#endif
