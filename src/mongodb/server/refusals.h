/*
 * Checks that stop a migration into a server before it has changed anything there.
 */
#ifndef USCHEMA_MONGODB_SERVER_REFUSALS_H
#define USCHEMA_MONGODB_SERVER_REFUSALS_H

#include "mongodb/server/staging.h"

/* Checks that the names are neither too long nor reserved.  Does not connect to the server. */
extern void check_collection_names(const Target *target);

/* For a database without collections: checks that no other differs from it only in case. */
extern void check_database_case(Target *target);

/* Checks that no listed collection prevents one of the plan's from taking its final name. */
extern void check_final_names(Target *target, Listing listing);

/* Raises an error if the existing collection is sharded. */
extern void check_unsharded(Connection *connection, const char *collection);

/* Raises ERRCODE_DUPLICATE_TABLE. */
extern void refuse_existing_collection(const Target *target, const char *name, bool is_ours);

#endif
