/*
 * uschema_check.
 */
#include "postgres.h"

#include "api/arguments.h"
#include "api/planning.h"
#include "check/check.h"
#include "compat.h"
#include "datum/settings.h"

PG_FUNCTION_INFO_V1(uschema_check);

Datum
uschema_check(PG_FUNCTION_ARGS)
{
    const char *name = text_argument(fcinfo, 0, "plan");
    bool scan = bool_argument(fcinfo, 1, "scan");
    int settings = pin_settings();
    const MigrationPlan *plan = open_or_draft_plan(name);

    require_support(plan, target_model(plan)->checks != NULL, "uschema_check");
    begin_rows(fcinfo);
    for_each_item (Finding, finding, check_plan(plan, scan))
    {
        const char *row[] = {severity_name(finding->severity), finding->container, finding->object,
                             finding->message, finding->hint};

        add_text_row(fcinfo, row);
    }
    unpin_settings(settings);
    return (Datum) 0;
}
