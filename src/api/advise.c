/*
 * uschema_advise.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "api/arguments.h"
#include "api/planning.h"
#include "compat.h"
#include "datum/settings.h"

PG_FUNCTION_INFO_V1(uschema_advise);

Datum
uschema_advise(PG_FUNCTION_ARGS)
{
    const char *name = text_argument(fcinfo, 0, "plan");
    int settings = pin_settings();
    const MigrationPlan *plan = open_or_draft_plan(name);

    require_support(plan, target_model(plan)->advise != NULL, "uschema_advise");

    const char *script = target_model(plan)->advise(plan);

    unpin_settings(settings);
    PG_RETURN_TEXT_P(cstring_to_text(script));
}
