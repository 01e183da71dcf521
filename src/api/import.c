/*
 * uschema_infer, uschema_import and uschema_roundtrip.
 */
#include "postgres.h"

#include <limits.h>

#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/numeric.h"

#include "api/arguments.h"
#include "api/job_arguments.h"
#include "api/planning.h"
#include "api/secrets.h"
#include "compat.h"
#include "datum/settings.h"
#include "mapping/mapping.h"

#define SCORE_DIGITS 4
#define PERFECT_SCORE INT64CONST(10000)

PG_FUNCTION_INFO_V1(uschema_infer);
PG_FUNCTION_INFO_V1(uschema_import);
PG_FUNCTION_INFO_V1(uschema_roundtrip);

static const char *
infer_plan(const char *source, const char *name, int sample)
{
    Endpoint *endpoint =
        find_plan_kind(INFERRING_PLANNER)->source->resolve(source, name, ENDPOINT_READ);
    MigrationPlan *plan = begin_plan(name != NULL ? name : endpoint->database, INFERRING_PLANNER,
                                     (PlanOptions){.sources = list_make1(endpoint->display)});

    return describe_plan(finish_plan(plan, endpoint, sample));
}

static Datum
infer(PG_FUNCTION_ARGS)
{
    const char *source = text_argument(fcinfo, 0, "source");
    const char *name = optional_text_argument(fcinfo, 1);
    int sample = optional_int_argument(fcinfo, 2, "sample", 1, INT_MAX, 0);
    int level = pin_settings();

    /* Deleting the context closes the connection. */
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "uschema inference", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(context);
    const char *tree = MemoryContextStrdup(caller, infer_plan(source, name, sample));

    MemoryContextSwitchTo(caller);
    MemoryContextDelete(context);
    unpin_settings(level);
    return return_lines(fcinfo, tree);
}

Datum
uschema_infer(PG_FUNCTION_ARGS)
{
    return call_hiding_secrets(infer, fcinfo, 0);
}

static Datum
import_documents(PG_FUNCTION_ARGS)
{
    const char *name = text_argument(fcinfo, 0, "plan");
    const char *source = text_argument(fcinfo, 1, "source");
    const char *schema = text_argument(fcinfo, 2, "into_schema");
    Job job = {.options = job_arguments(fcinfo, 3)};

    if (schema[0] == '\0' || strlen(schema) >= NAMEDATALEN)
        ereport(
            ERROR, errcode(ERRCODE_INVALID_NAME),
            errmsg("argument \"into_schema\" must be from 1 to %d bytes long", NAMEDATALEN - 1));
    namestrcpy(&job.options.schema, schema);
    require_own_transaction(fcinfo, "uschema_import");

    int level = pin_settings();

    job.plan = open_plan(name, INFERRING_PLANNER);
    job.source = job.plan->source.adapter->resolve(source, job.plan->name, ENDPOINT_READ);
    check_job(&job);
    unpin_settings(level);

    run_job(&job);
    PG_RETURN_VOID();
}

Datum
uschema_import(PG_FUNCTION_ARGS)
{
    return call_hiding_secrets(import_documents, fcinfo, 1);
}

/* Rounded down, so that only a perfect score reads as 1. */
static Datum
score(int part, int whole)
{
    return NumericGetDatum(int64_div_fast_to_numeric(
        whole == 0 ? PERFECT_SCORE : part * PERFECT_SCORE / whole, SCORE_DIGITS));
}

Datum
uschema_roundtrip(PG_FUNCTION_ARGS)
{
    const char *name = text_argument(fcinfo, 0, "plan");
    int level = pin_settings();
    const MigrationPlan *forward = open_or_draft_plan(name);
    MigrationPlan back = {.name = forward->name,
                          .source = {forward->target.adapter},
                          .target = {forward->source.adapter}};

    require_support(forward, target_model(forward)->read_back != NULL, "uschema_roundtrip");
    target_model(forward)->read_back(forward, &back);
    map_plan(&back);
    unpin_settings(level);

    begin_rows(fcinfo);
    for_each_item (Fidelity, result, source_model(forward)->fidelity(forward, &back))
    {
        Datum values[] = {CStringGetTextDatum(result->category),
                          score(result->matched, result->rebuilt),
                          score(result->matched, result->original),
                          score(2 * result->matched, result->original + result->rebuilt)};
        bool nulls[lengthof(values)] = {0};

        add_row(fcinfo, values, nulls);
    }
    return (Datum) 0;
}
