/*
 * uschema_preview: a plan's first documents, built as a migration would build them.
 */
#include "postgres.h"

#include "api/arguments.h"
#include "api/planning.h"
#include "compat.h"
#include "datum/settings.h"
#include "model/source.h"
#include "model/suggest.h"

static void
return_text(void *fcinfo, const char *text)
{
    add_text_row(fcinfo, &text);
}

static const TraceRow *
require_root(const MigrationPlan *plan, const char *name)
{
    const char *noun = target_model(plan)->container;
    List *names = NIL;

    for_each_item (TraceRow, root, plan_roots(plan))
    {
        if (strcmp(root->target->name, name) == 0)
            return root;
        names = lappend(names, root->target->name);
    }
    ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
            errmsg("plan \"%s\" has no %s \"%s\"", plan->name, noun, name),
            errhint("%s", suggest_names(name, names, psprintf("Its %ss", noun))));
}

PG_FUNCTION_INFO_V1(uschema_preview);

Datum
uschema_preview(PG_FUNCTION_ARGS)
{
    const char *plan_name = text_argument(fcinfo, 0, "plan");
    const char *collection_name = text_argument(fcinfo, 1, "collection");
    int max_documents = int_argument(fcinfo, 2, "max_documents", 0, PG_INT32_MAX);
    int settings = pin_settings();
    const MigrationPlan *plan = open_or_draft_plan(plan_name);
    const TraceRow *root = require_root(plan, collection_name);

    require_support(plan, target_model(plan)->preview != NULL, "uschema_preview");
    begin_rows(fcinfo);
    if (max_documents > 0)
        target_model(plan)->preview(plan, root, source_reader(plan, READ_FIRST_ROWS), max_documents,
                                    return_text, fcinfo);
    unpin_settings(settings);
    return (Datum) 0;
}
