/*
 * uschema_verify: a row for each collection, on how the target differs from the source.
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
#include "mongodb/compare/verify.h"
#include "model/text.h"
#include "postgres/reader.h"

PG_FUNCTION_INFO_V1(uschema_verify);

static void
add_verdict(FunctionCallInfo fcinfo, const char *collection, Verdict verdict)
{
    Datum values[] = {CStringGetTextDatum(collection),
                      Int64GetDatum(verdict.expected),
                      Int64GetDatum(verdict.found),
                      Int64GetDatum(verdict.missing),
                      Int64GetDatum(verdict.extra),
                      Int64GetDatum(verdict.different),
                      verdict.examples ? CStringGetTextDatum(verdict.examples) : (Datum) 0};
    bool nulls[lengthof(values)] = {[lengthof(values) - 1] = verdict.examples == NULL};

    if (verdict.rejected > 0)
        ereport(WARNING,
                errmsg("%s of collection \"%s\" cannot be stored, and so %s not compared",
                       counted(verdict.rejected, "row"), collection,
                       verdict.rejected == 1 ? "was" : "were"),
                errhint("uschema_check names them."));
    add_row(fcinfo, values, nulls);
}

static Datum
verify(PG_FUNCTION_ARGS)
{
    const char *name = text_argument(fcinfo, 0, "plan");
    const char *target = text_argument(fcinfo, 1, "target");
    int settings = pin_settings();
    MigrationPlan *plan = open_or_draft_plan(name);
    DocumentSource *source =
        open_document_source(resolve_endpoint(target, plan->name, ENDPOINT_READ));
    Reader *reader = postgres_reader(READ_ANY_ORDER);

    warn_of_findings(plan_omissions(plan));

    /* After the locks, so that a table rewritten meanwhile does not read as empty. */
    PushActiveSnapshot(GetTransactionSnapshot());
    begin_rows(fcinfo);
    for_each_item (TraceLink, root, plan_roots(plan))
        add_verdict(fcinfo, root->target->name, verify_collection(plan, root, reader, source));
    PopActiveSnapshot();
    unpin_settings(settings);
    return (Datum) 0;
}

Datum
uschema_verify(PG_FUNCTION_ARGS)
{
    return call_hiding_secrets(verify, fcinfo, 1);
}
