/*
 * Opens the Target of a plan, and decides what a job may replace there.
 */
#include "postgres.h"

#include "access/xlog.h"
#include "common/hashfn.h"
#include "miscadmin.h"

#include "model/target.h"

/*
 * The tag is a hash of the cluster, database, owner and name.  A plan that is dropped and made
 * again therefore keeps its tag, and its next job still clears what the last one staged.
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
open_target(const MigrationPlan *plan, const Endpoint *endpoint, const JobOptions *options)
{
    Target *target = plan->target.adapter->new_target(plan, endpoint);

    target->endpoint = endpoint;
    target->plan = plan;
    target->options = *options;
    target->staging_tag = staging_tag(plan);
    return target;
}

bool
is_own(const Target *target, const char *name, const char *identity)
{
    const Output *output = find_output(target->outputs, name, identity);

    return output != NULL && output->is_own;
}

bool
may_replace(const Target *target, const char *name, const char *identity)
{
    return target->options.replace || (target->options.resume && is_own(target, name, identity));
}

int
explain_existing(const Target *target, bool is_ours)
{
    if (is_ours)
        return errhint(
            "An earlier job of this plan created it. Pass if_exists => 'replace' to replace it "
            "once the new one is complete, or resume => true to replace only what this plan "
            "created. Either way, anything written to it since then is lost.");
    if (target->options.resume)
        errdetail("resume => true replaces only what a migration of this plan is recorded as "
                  "having created, unless it has been recreated since. Jobs of version 0.1.0 kept "
                  "no such record.");
    return errhint("%s if_exists => 'replace' to replace it once the new one is complete, or "
                   "migrate to another target.",
                   target->options.resume ? "If you do not need it, add" : "Pass");
}
