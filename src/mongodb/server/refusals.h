/*
 * What stops a migration into a server, raised before anything there has changed.
 */
#ifndef USCHEMA_MONGODB_SERVER_REFUSALS_H
#define USCHEMA_MONGODB_SERVER_REFUSALS_H

#include "mongodb/server/staging.h"

/* Connects to nothing. */
extern void check_collection_names(const Target *target);

/* For a database that has no collection yet. */
extern void check_database_case(Target *target);

/* Whether the plan's collections may take their names from what the listing holds. */
extern void check_real_names(Target *target, Listing listing);

/* For a collection that exists. */
extern void check_unsharded(Connection *connection, const char *collection);

/* Raises 42P07. */
extern void refuse_existing_collection(const Target *target, const char *name, bool is_ours);

#endif
