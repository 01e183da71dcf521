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
    bool grouped = bool_argument(fcinfo, 2, "grouped");
    int settings = pin_settings();
    const MigrationPlan *plan = open_or_draft_plan(name);

    require_support(plan, target_model(plan)->checks != NULL, "uschema_check");

    const List *findings = check_plan(plan, scan);

    begin_rows(fcinfo);
    for_each_item (Finding, finding, grouped ? group_findings(findings) : findings)
    {
        const char *row[] = {severity_name(finding->severity), finding->container, finding->object,
                             finding->message, finding->hint};

        add_text_row(fcinfo, row);
    }
    unpin_settings(settings);
    return (Datum) 0;
}
