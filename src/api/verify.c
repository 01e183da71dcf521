/*
 * uschema_verify: a row for each container, on how the target differs from the source.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/snapmgr.h"

#include "api/arguments.h"
#include "api/planning.h"
#include "api/secrets.h"
#include "check/check.h"
#include "compat.h"
#include "datum/settings.h"
#include "model/source.h"
#include "model/target.h"
#include "model/text.h"

PG_FUNCTION_INFO_V1(uschema_verify);

static void
add_verdict(FunctionCallInfo fcinfo, const char *noun, const char *name, Verdict verdict)
{
    Datum values[] = {CStringGetTextDatum(name),
                      Int64GetDatum(verdict.expected),
                      Int64GetDatum(verdict.found),
                      Int64GetDatum(verdict.missing),
                      Int64GetDatum(verdict.extra),
                      Int64GetDatum(verdict.different),
                      verdict.examples ? CStringGetTextDatum(verdict.examples) : (Datum) 0};
    bool nulls[lengthof(values)] = {[lengthof(values) - 1] = verdict.examples == NULL};

    if (verdict.rejected > 0)
        ereport(WARNING,
                errmsg("%s of %s \"%s\" cannot be stored, and so %s not compared",
                       counted(verdict.rejected, "row"), noun, name,
                       verdict.rejected == 1 ? "was" : "were"),
                errhint("uschema_check names them."));
    add_row(fcinfo, values, nulls);
}

static Datum
verify(PG_FUNCTION_ARGS)
{
    const char *name = text_argument(fcinfo, 0, "plan");
    const char *address = text_argument(fcinfo, 1, "target");
    int settings = pin_settings();
    MigrationPlan *plan = open_or_draft_plan(name);
    Endpoint *endpoint = plan->target.adapter->resolve(address, plan->name, ENDPOINT_READ);
    Target *target = open_target(plan, endpoint, &(JobOptions){0});
    ListCell *root;
    ListCell *verdict;

    require_support(plan, target->compare != NULL, "uschema_verify");
    warn_of_findings(plan_omissions(plan));

    /*
     * Take the snapshot after the locks, so that a table rewritten meanwhile does not read as
     * empty.
     */
    PushActiveSnapshot(GetTransactionSnapshot());
    begin_rows(fcinfo);

    List *verdicts = target->compare(target, source_reader(plan, READ_ANY_ORDER));

    forboth (root, plan_roots(plan), verdict, verdicts)
        add_verdict(fcinfo, target_model(plan)->container,
                    ((TraceRow *) lfirst(root))->target->name, *(Verdict *) lfirst(verdict));
    PopActiveSnapshot();
    unpin_settings(settings);
    return (Datum) 0;
}

Datum
uschema_verify(PG_FUNCTION_ARGS)
{
    return call_hiding_secrets(verify, fcinfo, 1);
}
