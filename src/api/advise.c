/*
 * uschema_advise.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "api/arguments.h"
#include "api/planning.h"
#include "compat.h"
#include "datum/settings.h"
#include "render/outline.h"

PG_FUNCTION_INFO_V1(uschema_advise);

const char *
advice_pointer(const MigrationPlan *plan)
{
    if (target_model(plan)->needs_advice == NULL || !target_model(plan)->needs_advice(plan))
        return "";
    return psprintf("\n\nFor documents that suit an application, read the advice and pass it to "
                    "uschema_adapt:\n  SELECT uschema_advise(%s);",
                    printable(quote_literal_cstr(plan->name)));
}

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
