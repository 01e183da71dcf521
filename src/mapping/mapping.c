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

    return (errcontext("replaying the plan's Orion scripts; uschema_undo(%s) takes back the last "
                       "one; to start over, save the output of uschema_show(%s, 'orion') and call "
                       "uschema_drop(%s)",
                       name, name, name));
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

static void
map_to_uschema_with_warnings(MigrationPlan *plan)
{
    for_each_item (Refusal, refusal, map_to_uschema(plan))
        ereport(WARNING, errmsg("%s", refusal->message),
                errdetail("This would be an error in a new script. The stored script keeps its "
                          "previous result, which may be wrong."),
                errhint("%s", refusal->hint), errcontext_replay(plan));
}

void
map_plan(MigrationPlan *plan)
{
    map_to_uschema_with_warnings(plan);
    map_to_target(plan);
}

bool
add_script(MigrationPlan *plan, const char *script)
{
    char *stored = apply_orion_script(plan, script);

    if (stored == NULL)
        return false;

    /* Copy the list, because a draft shares it with the plan that it was copied from. */
    plan->scripts = lappend(list_copy(plan->scripts), stored);
    map_to_target(plan);
    return true;
}

/* Hides nothing from a user who has asked for debugging messages. */
static int
hide_messages_below(int severity, const char *name)
{
    int level = NewGUCNestLevel();

    if (client_min_messages >= LOG && client_min_messages < severity)
        (void) set_config_option("client_min_messages", name, PGC_USERSET, PGC_S_SESSION,
                                 GUC_ACTION_SAVE, true, 0, false);
    return level;
}

void
remove_last_script(MigrationPlan *plan)
{
    int level = hide_messages_below(WARNING, "warning");

    plan->scripts = list_delete_last(list_copy(plan->scripts));
    map_to_uschema_with_warnings(plan);
    target_model(plan)->from_uschema(plan);
    AtEOXact_GUC(true, level);
}

int
hide_notices(void)
{
    return hide_messages_below(ERROR, "error");
}
