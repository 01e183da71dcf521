/*
 * Chooses the Target for an endpoint, and gives it what both kinds need.
 */
#include "postgres.h"

#include "access/xlog.h"
#include "common/hashfn.h"
#include "miscadmin.h"

#include "datum/utf8.h"
#include "mongodb/target.h"

/*
 * Plans are told apart by cluster, database, owner and name.  A plan that is dropped and made again
 * keeps its tag, so its next job still clears what the last one left.
 */
static char *
staging_tag(const MigrationPlan *plan)
{
    const char *identity = psprintf("%u %u %s", MyDatabaseId, GetUserId(), plan->name);

    return psprintf("%016llx", (unsigned long long) hash_bytes_extended((const uint8 *) identity,
                                                                        (int) strlen(identity),
                                                                        GetSystemIdentifier()));
}

Target *
open_target(const Endpoint *endpoint, const MigrationPlan *plan, const TargetOptions *options)
{
    Target *target = endpoint->kind == ENDPOINT_FOLDER ? new_folder_target() : new_server_target();

    load_utf8_conversions();
    target->endpoint = endpoint;
    target->plan = plan;
    target->options = *options;
    target->staging_tag = staging_tag(plan);
    return target;
}
