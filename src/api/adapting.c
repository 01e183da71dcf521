/*
 * Changes the scripts of a stored plan, and describes what that changed.
 *
 * Nothing is written before the plan has been mapped again, so a failure leaves it as it was.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/guc.h"

#include "api/adapting.h"
#include "api/planning.h"
#include "check/check.h"
#include "datum/attempt.h"
#include "mapping/mapping.h"
#include "model/names.h"
#include "model/text.h"
#include "render/changes.h"
#include "render/render.h"
#include "store/plan_lock.h"
#include "store/plan_store.h"

static MigrationPlan *
load_to_change(const char *name)
{
    lock_plan(current_role_name(), name);
    return load_plan(require_plan(name, OWN_PLANS));
}

/* An import's findings are not stored, so its target is mapped again to learn them. */
static NameSet *
known_findings(const MigrationPlan *plan)
{
    MigrationPlan draft = *plan;
    NameSet *messages = new_name_set(0);

    if (imports(plan->kind))
    {
        int level = hide_notices();

        target_model(plan)->from_uschema(&draft);
        AtEOXact_GUC(true, level);
    }
    for_each_item (Finding, finding, plan_findings(&draft))
        (void) add_name(messages, finding->message);
    return messages;
}

static char *
describe_changes(const MigrationPlan *plan, const PlanSnapshot *before, NameSet *known)
{
    PlanChanges changes = changes_since(before, plan);
    NameSet *changed = new_name_set(0);
    List *shown = NIL;
    int others = 0;

    for_each_item (Element, container, changes.changed)
        (void) add_name(changed, container->name);
    for_each_item (Finding, finding, plan_findings(plan))
    {
        const char *container = imports(plan->kind) ? finding->object : finding->container;

        if (finding->severity == SEVERITY_ERROR || !is_name_taken(known, finding->message) ||
            (container != NULL && is_name_taken(changed, container)))
            shown = lappend(shown, finding);
        else
            others += finding->severity == SEVERITY_WARNING;
    }
    if (!imports(plan->kind))
        shown = shorten_findings(shown);
    if (others > 0)
        add_finding(&shown, SEVERITY_NOTE, NULL, plan->name,
                    psprintf("the rest of the plan still has %s", counted(others, "warning")),
                    imports(plan->kind) ? NULL : "uschema_check lists them all.");
    return psprintf("%s%s", render_changes(plan, &changes), render_findings(shown));
}

char *
adapt_plan(const char *name, const char *script, const List *settings)
{
    MigrationPlan *plan = ready_to_read(load_to_change(name));
    const PlanSnapshot *before = snapshot_plan(plan);
    NameSet *known = known_findings(plan);

    plan->author_settings = settings;
    if (add_script(plan, script))
        save_plan(plan);
    return describe_changes(plan, before, known);
}

static void
lock_source(void *plan)
{
    (void) ready_to_read(plan);
}

/* Like ready_to_read(), but returns a warning if the source has changed, and otherwise NIL. */
static List *
lock_or_find_drift(MigrationPlan *plan)
{
    ErrorData *error = attempt(lock_source, plan);
    List *drift = NIL;

    if (error == NULL)
        return NIL;
    if (error->sqlerrcode != ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE)
        ReThrowError(error);
    add_finding(&drift, SEVERITY_WARNING, NULL, plan->name, error->message, error->hint);
    return drift;
}

char *
undo_script(const char *name)
{
    MigrationPlan *plan = load_to_change(name);

    if (plan->scripts == NIL)
        ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                errmsg("plan \"%s\" has no script to undo", name),
                errhint("uschema_undo takes back the last script of uschema_adapt. To remove the "
                        "plan, call uschema_drop(%s).",
                        quote_literal_cstr(name)));

    const List *drift = lock_or_find_drift(plan);
    const char *heading = render_undone_script(plan);
    const PlanSnapshot *before = snapshot_plan(plan);
    NameSet *known = drift == NIL ? known_findings(plan) : NULL;

    remove_last_script(plan);
    save_plan(plan);
    if (drift == NIL)
        return psprintf("%s\n\n%s", heading, describe_changes(plan, before, known));

    PlanChanges changes = changes_since(before, plan);

    return psprintf("%s\n\n%s%s", heading, render_changes(plan, &changes), render_findings(drift));
}
