/*
 * The schema pipeline, end to end: source model, U-Schema, scripts, target model, catalog.
 *
 * Nothing is written before the last step, so a failure at any point leaves the plan as it was.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "utils/builtins.h"

#include "api/changed_options.h"
#include "api/planning.h"
#include "check/check.h"
#include "engine/engine.h"
#include "mapping/mapping.h"
#include "model/suggest.h"
#include "mongodb/document_reader.h"
#include "orion/orion.h"
#include "postgres/catalog.h"
#include "postgres/reader.h"
#include "render/render.h"
#include "store/plan_lock.h"
#include "store/plan_store.h"

#define MAX_PLAN_NAME_BYTES 255

static const char *
direction_phrase(PlanDirection direction)
{
    return direction == PLAN_TO_DOCUMENTS ? "from tables to documents" : "from documents to tables";
}

static MigrationPlan *
new_plan(const char *name, PlanDirection direction, PlanOptions options)
{
    MigrationPlan *plan = palloc(sizeof(MigrationPlan));

    if (name[0] == '\0' || strlen(name) > MAX_PLAN_NAME_BYTES)
        ereport(ERROR, errcode(ERRCODE_INVALID_NAME),
                errmsg("a plan's name must be from 1 to %d bytes long", MAX_PLAN_NAME_BYTES));
    *plan = (MigrationPlan){.name = pstrdup(name),
                            .owner = current_role_name(),
                            .direction = direction,
                            .options = options};
    return plan;
}

/* An inferred plan is named as its database, which is often named as the plan that filled it. */
static void
check_may_turn(const MigrationPlan *old)
{
    if (old->scripts != NIL)
        ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
                errmsg("plan \"%s\" already exists, and leads %s", old->name,
                       direction_phrase(old->direction)),
                errdetail("Replacing it would lose its Orion scripts."),
                errhint("Pass another name, or remove that plan with SELECT uschema_drop(%s).",
                        quote_literal_cstr(old->name)));
    ereport(NOTICE, errmsg("replacing plan \"%s\", which led %s", old->name,
                           direction_phrase(old->direction)));
}

MigrationPlan *
begin_plan(const char *name, PlanDirection direction, PlanOptions options)
{
    MigrationPlan *plan = new_plan(name, direction, options);

    lock_plan(plan->owner, name);
    plan->id = find_plan(name, OWN_PLANS);
    if (plan->id != 0)
    {
        const MigrationPlan *old = load_plan_header(plan->id);

        if (old->direction != direction)
            check_may_turn(old);
        else
            note_changed_options(name, &old->options, &options);
        plan->scripts = old->scripts;
    }
    return plan;
}

static void
explain_replay(void *plan)
{
    const char *name = quote_literal_cstr(((const MigrationPlan *) plan)->name);

    errcontext("replaying the plan's Orion scripts; to start afresh, keep what "
               "uschema_show(%s, 'orion') prints and call uschema_drop(%s)",
               name, name);
}

static void
replay_scripts(MigrationPlan *plan)
{
    ErrorContextCallback context = {
        .previous = error_context_stack, .callback = explain_replay, .arg = plan};

    error_context_stack = &context;
    for_each_item (Refusal, refusal, replay_orion_scripts(plan))
        ereport(WARNING, errmsg("%s", refusal->message),
                errdetail("A new script would be refused. This stored one keeps the result that it "
                          "had, which may be wrong."),
                errhint("%s", refusal->hint));
    error_context_stack = context.previous;
}

/* The mappings make only what their reader can follow; a script may ask for anything. */
static void
map_to_target(MigrationPlan *plan)
{
    if (plan->direction == PLAN_TO_DOCUMENTS)
    {
        map_uschema_to_document(plan);
        if (plan->scripts != NIL)
            check_readable(plan, postgres_reader(READ_ANY_ORDER));
    }
    else
    {
        map_uschema_to_relational(plan);
        if (plan->scripts != NIL)
            check_readable(plan, document_reader(NULL));
    }
}

static void
map_plan(MigrationPlan *plan)
{
    if (plan->direction == PLAN_TO_DOCUMENTS)
        map_relational_to_uschema(plan);
    else
        map_document_to_uschema(plan);
    replay_scripts(plan);
    map_to_target(plan);
}

void
finish_plan(MigrationPlan *plan)
{
    map_plan(plan);
    save_plan(plan);
}

MigrationPlan *
plan_tables(const char *name, PlanOptions options)
{
    MigrationPlan *plan = begin_plan(name, PLAN_TO_DOCUMENTS, options);

    plan->relational = read_catalog(&plan->options);
    finish_plan(plan);
    return plan;
}

/* Rights come before locks, and locks before the comparison, so that it stays true. */
static MigrationPlan *
ready_to_read(MigrationPlan *plan)
{
    if (plan->direction == PLAN_TO_DOCUMENTS)
    {
        check_plan_rights(plan);
        lock_plan_tables(plan);
        check_plan_current(plan);
    }
    return plan;
}

MigrationPlan *
adapt_plan(const char *name, const char *script)
{
    lock_plan(current_role_name(), name);

    MigrationPlan *plan = ready_to_read(load_plan(require_plan(name, OWN_PLANS)));

    if (apply_orion_script(plan, script) > 0)
    {
        plan->scripts = lappend(plan->scripts, pstrdup(script));
        map_to_target(plan);
        save_plan(plan);
    }
    return plan;
}

MigrationPlan *
open_plan(const char *name, PlanDirection direction)
{
    MigrationPlan *plan = load_plan(require_plan(name, OWN_PLANS));

    if (plan->direction != direction)
        ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
                errmsg("plan \"%s\" leads %s", name, direction_phrase(plan->direction)),
                errhint("This routine takes a plan made by %s.",
                        direction == PLAN_TO_DOCUMENTS ? "uschema_plan" : "uschema_infer"));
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
            return ready_to_read(plan_tables(name, default_options(name)));
    }
    return open_plan(name, PLAN_TO_DOCUMENTS);
}

MigrationPlan *
open_or_draft_plan(const char *name)
{
    if (!is_unplanned_schema(name))
        return open_plan(name, PLAN_TO_DOCUMENTS);

    MigrationPlan *plan = new_plan(name, PLAN_TO_DOCUMENTS, default_options(name));

    plan->relational = read_catalog(&plan->options);
    map_plan(plan);
    return ready_to_read(plan);
}

Collection *
require_collection(const MigrationPlan *plan, const char *name)
{
    Collection *found = find_element(plan->documents->collections, name);
    List *names = NIL;

    if (found != NULL)
        return found;
    for_each_item (Collection, collection, plan->documents->collections)
        names = lappend(names, collection->element.name);
    ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
            errmsg("plan \"%s\" has no collection \"%s\"", plan->name, name),
            errhint("%s", suggest_names(name, names, "Its collections")));
}

char *
describe_plan(const MigrationPlan *plan)
{
    List *findings = plan->direction == PLAN_TO_DOCUMENTS ? plan_warnings(plan) : plan->findings;

    return psprintf("%s%s", render_tree(plan), render_findings(findings));
}

void
warn_of_findings(const List *findings)
{
    for_each_item (Finding, finding, findings)
        ereport(WARNING, errmsg("%s", finding->message), errhint("%s", finding->hint));
}
