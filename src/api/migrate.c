/*
 * uschema_migrate.  All that can be refused is refused before the commit, which leaves nothing
 * behind, not even the plan of a schema that had none.
 */
#include "postgres.h"

#include "utils/timestamp.h"

#include "api/arguments.h"
#include "api/job_arguments.h"
#include "api/planning.h"
#include "api/secrets.h"
#include "check/check.h"
#include "compat.h"
#include "datum/settings.h"

PG_FUNCTION_INFO_V1(uschema_migrate);

static void
check_format(const Endpoint *endpoint, FolderFormat format)
{
    if (endpoint->kind == ENDPOINT_SERVER && format == FOLDER_JSON)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("format \"json\" is for a folder, and %s is a server", endpoint->display),
                errhint("Leave format out, or give a file:/// target."));
}

static Datum
migrate(PG_FUNCTION_ARGS)
{
    char *name = text_argument(fcinfo, 0, "plan");
    char *target = text_argument(fcinfo, 1, "target");
    JobOptions options = job_arguments(fcinfo, 2);

    options.target.clustered = bool_argument(fcinfo, 11, "clustered");
    options.target.started = GetCurrentTimestamp();
    require_own_transaction(fcinfo, "uschema_migrate");

    int settings = pin_settings();
    MigrationPlan *plan = open_or_make_plan(name);
    Endpoint *endpoint = resolve_endpoint(target, plan->name, ENDPOINT_WRITE);

    check_format(endpoint, options.target.format);
    check_migration(plan, endpoint, &options);
    warn_of_findings(plan_omissions(plan));
    warn_of_findings(plan_losses(plan));
    unpin_settings(settings);

    run_job(plan, endpoint, &options);
    PG_RETURN_VOID();
}

Datum
uschema_migrate(PG_FUNCTION_ARGS)
{
    return call_hiding_secrets(migrate, fcinfo, 1);
}
