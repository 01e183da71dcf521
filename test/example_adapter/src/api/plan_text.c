/*
 * uschema_plan_text: plans the migration of a schema to text files.
 */
#include "postgres.h"

#include "api/arguments.h"
#include "api/planning.h"
#include "compat.h"
#include "datum/settings.h"

PG_FUNCTION_INFO_V1(uschema_plan_text);

Datum
uschema_plan_text(PG_FUNCTION_ARGS)
{
    char *schema = text_argument(fcinfo, 0, "schema");
    PlanOptions options = {.sources = list_make1(schema)};
    int level = pin_settings();
    MigrationPlan *plan = begin_plan(schema, "uschema_plan_text", options);

    /* The source is this database, so it has no endpoint and takes no sample. */
    char *description = describe_plan(finish_plan(plan, NULL, 0));

    unpin_settings(level);
    return return_lines(fcinfo, description);
}
