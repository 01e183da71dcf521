/*
 * Runs the two mappings of a plan's data models, with its Orion scripts between them.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/guc.h"

#include "engine/engine.h"
#include "mapping/mapping.h"
#include "model/source.h"
#include "orion/orion.h"

static int
errcontext_replay(const MigrationPlan *plan)
{
    const char *name = quote_literal_cstr(plan->name);

    return (errcontext("replaying the plan's Orion scripts; to start over, save the output of "
                       "uschema_show(%s, 'orion') and call uschema_drop(%s)",
                       name, name));
}

static void
explain_replay(void *plan)
{
    (void) errcontext_replay(plan);
}

List *
map_to_uschema(MigrationPlan *plan)
{
    ErrorContextCallback context = {
        .previous = error_context_stack, .callback = explain_replay, .arg = plan};

    source_model(plan)->to_uschema(plan);
    error_context_stack = &context;

    List *refusals = replay_orion_scripts(plan);

    error_context_stack = context.previous;
    return refusals;
}

static void
map_to_target(MigrationPlan *plan)
{
    target_model(plan)->from_uschema(plan);

    /*
     * A source's mapping makes only recipes that its Reader can compute, but a script can make any.
     */
    if (plan->scripts != NIL)
        check_readable(plan, source_reader(plan, READ_ANY_ORDER));
}

void
map_plan(MigrationPlan *plan)
{
    for_each_item (Refusal, refusal, map_to_uschema(plan))
        ereport(WARNING, errmsg("%s", refusal->message),
                errdetail("This would be an error in a new script. The stored script keeps its "
                          "previous result, which may be wrong."),
                errhint("%s", refusal->hint), errcontext_replay(plan));
    map_to_target(plan);
}

bool
add_script(MigrationPlan *plan, const char *script)
{
    if (apply_orion_script(plan, script) == 0)
        return false;

    /* Copy the list, because a draft shares it with the plan that it was copied from. */
    plan->scripts = lappend(list_copy(plan->scripts), pstrdup(script));
    map_to_target(plan);
    return true;
}

int
hide_notices(void)
{
    int level = NewGUCNestLevel();

    if (client_min_messages >= LOG)
        (void) set_config_option("client_min_messages", "error", PGC_USERSET, PGC_S_SESSION,
                                 GUC_ACTION_SAVE, true, 0, false);
    return level;
}
