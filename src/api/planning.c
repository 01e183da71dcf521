/*
 * Makes and opens plans: reads the source's schema, maps it, and saves the result.
 *
 * Nothing is written before the last step, so a failure at any point leaves the plan as it was.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "utils/builtins.h"

#include "api/changed_options.h"
#include "api/planning.h"
#include "check/check.h"
#include "mapping/mapping.h"
#include "model/source.h"
#include "render/render.h"
#include "store/plan_lock.h"
#include "store/plan_store.h"

#define MAX_PLAN_NAME_BYTES 255

const char *
direction_phrase(const MigrationPlan *plan)
{
    return psprintf("from %s to %s", source_model(plan)->contents, target_model(plan)->contents);
}

static MigrationPlan *
named_plan(const char *name, const char *planner, PlanOptions options)
{
    MigrationPlan *plan = new_plan(find_plan_kind(planner));

    if (name[0] == '\0' || strlen(name) > MAX_PLAN_NAME_BYTES)
        ereport(ERROR, errcode(ERRCODE_INVALID_NAME),
                errmsg("a plan's name must be from 1 to %d bytes long", MAX_PLAN_NAME_BYTES));
    plan->name = pstrdup(name);
    plan->owner = current_role_name();
    plan->options = options;
    return plan;
}

/*
 * An inferred plan is named after its database by default, and that database is often named after
 * the plan that migrated into it.  So one kind of plan may replace the other, unless scripts would
 * be lost.
 */
static void
check_direction_change(const MigrationPlan *old)
{
    if (old->scripts != NIL)
        ereport(
            ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
            errmsg("plan \"%s\" already exists, and migrates %s", old->name, direction_phrase(old)),
            errdetail("Replacing it would lose its Orion scripts."),
            errhint("Pass another name, or remove that plan with SELECT uschema_drop(%s).",
                    quote_literal_cstr(old->name)));
    ereport(NOTICE,
            errmsg("replacing plan \"%s\", which migrated %s", old->name, direction_phrase(old)));
}

MigrationPlan *
begin_plan(const char *name, const char *planner, PlanOptions options)
{
    MigrationPlan *plan = named_plan(name, planner, options);

    lock_plan(plan->owner, name);
    plan->id = find_plan(name, OWN_PLANS);
    if (plan->id != 0)
    {
        const MigrationPlan *old = load_plan_header(plan->id);

        if (old->kind != plan->kind)
            check_direction_change(old);
        else
            note_changed_options(name, &old->options, &options);
        plan->scripts = old->scripts;
    }
    return plan;
}

static Source *
read_and_map(MigrationPlan *plan, const Endpoint *endpoint, int sample)
{
    Source *source = open_source(plan, endpoint);

    source->read_schema(source, plan, sample);
    map_plan(plan);
    return source;
}

MigrationPlan *
finish_plan(MigrationPlan *plan, const Endpoint *endpoint, int sample)
{
    Source *source = read_and_map(plan, endpoint, sample);

    save_plan(plan);
    if (source->warn_of_lost_rules != NULL)
        source->warn_of_lost_rules(source);
    return plan;
}

MigrationPlan *
plan_schemas(const char *name, PlanOptions options)
{
    return finish_plan(begin_plan(name, SCHEMA_PLANNER, options), NULL, 0);
}

MigrationPlan *
ready_to_read(MigrationPlan *plan)
{
    Source *source = open_source(plan, NULL);

    if (source->lock != NULL)
        source->lock(source);
    return plan;
}

MigrationPlan *
open_plan(const char *name, const char *planner)
{
    MigrationPlan *plan = load_plan(require_plan(name, OWN_PLANS));

    if (imports(plan->kind) != imports(find_plan_kind(planner)))
        ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
                errmsg("plan \"%s\" migrates %s", name, direction_phrase(plan)),
                errhint("This routine takes a plan made by %s.", planner));
    return ready_to_read(plan);
}

static bool
is_unplanned_schema(const char *name)
{
    return find_plan(name, OWN_PLANS) == 0 && strlen(name) < NAMEDATALEN &&
           OidIsValid(get_namespace_oid(name, true));
}

static PlanOptions
default_options(const char *schema)
{
    return (PlanOptions){.sources = list_make1(pstrdup(schema))};
}

MigrationPlan *
open_or_make_plan(const char *name)
{
    if (is_unplanned_schema(name))
    {
        /* Another session may be planning it, and its options must not be replaced by defaults. */
        lock_plan(current_role_name(), name);
        if (is_unplanned_schema(name))
            return ready_to_read(plan_schemas(name, default_options(name)));
    }
    return open_plan(name, SCHEMA_PLANNER);
}

MigrationPlan *
open_or_draft_plan(const char *name)
{
    if (!is_unplanned_schema(name))
        return open_plan(name, SCHEMA_PLANNER);

    MigrationPlan *plan = named_plan(name, SCHEMA_PLANNER, default_options(name));

    (void) read_and_map(plan, NULL, 0);
    return ready_to_read(plan);
}

List *
plan_findings(const MigrationPlan *plan)
{
    return imports(plan->kind) ? sort_findings(plan->findings) : plan_warnings(plan);
}

char *
describe_plan(const MigrationPlan *plan)
{
    List *findings = plan_findings(plan);

    /* An import has no uschema_check that would list the rest. */
    if (!imports(plan->kind))
        findings = shorten_findings(findings);
    return psprintf("%s%s", target_model(plan)->tree(plan), render_findings(findings));
}

void
warn_of_findings(const List *findings)
{
    for_each_item (Finding, finding, group_findings(findings))
        ereport(WARNING, errmsg("%s", finding->message), errhint("%s", finding->hint));
}
