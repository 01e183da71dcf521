/*
 * uschema_migrate.  All checks run before the commit, so a call that is refused leaves nothing
 * behind, not even the plan that it made for an unplanned schema.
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
read_counters_name(FunctionCallInfo fcinfo, int position, JobOptions *options)
{
    const char *name = optional_text_argument(fcinfo, position);

    if (name == NULL)
        return;
    if (name[0] == '\0' || strlen(name) >= sizeof(options->counters))
        ereport(ERROR, errcode(ERRCODE_INVALID_NAME),
                errmsg("invalid value for argument \"counters\": \"%s\"", name),
                errhint("Give a name of 1 to %d bytes, or NULL for no counters.",
                        COUNTERS_NAME_BYTES - 1));
    strlcpy(options->counters, name, sizeof(options->counters));
}

static Datum
migrate(PG_FUNCTION_ARGS)
{
    char *name = text_argument(fcinfo, 0, "plan");
    char *target = text_argument(fcinfo, 1, "target");
    Job job = {.options = job_arguments(fcinfo, 2)};

    job.options.clustered = bool_argument(fcinfo, 11, "clustered");
    read_counters_name(fcinfo, 12, &job.options);
    job.options.started = GetCurrentTimestamp();
    require_own_transaction(fcinfo, "uschema_migrate");

    int settings = pin_settings();

    job.plan = open_or_make_plan(name);
    job.target = job.plan->target.adapter->resolve(target, job.plan->name, ENDPOINT_WRITE);
    check_job(&job);
    warn_of_findings(plan_omissions(job.plan));
    warn_of_findings(plan_losses(job.plan));
    unpin_settings(settings);

    run_job(&job);
    PG_RETURN_VOID();
}

Datum
uschema_migrate(PG_FUNCTION_ARGS)
{
    return call_hiding_secrets(migrate, fcinfo, 1);
}
