/*
 * Reports the references whose path was guessed because a stored script is ambiguous.
 *
 * The model does not record whether a path was chosen or guessed, so this replays the scripts on a
 * copy of the plan.
 */
#include "postgres.h"

#include "utils/guc.h"

#include "check/links/joins.h"
#include "datum/attempt.h"
#include "mapping/mapping.h"
#include "orion/edit/joins.h"

typedef struct Replay
{
    MigrationPlan draft;
    List *refusals;
} Replay;

static void
run_replay(void *argument)
{
    Replay *replay = argument;

    replay->refusals = map_to_uschema(&replay->draft);
}

/*
 * `link` goes through a junction table in the replay.  In a plan that an earlier version stored,
 * the same ADD REF ... WHERE may have bypassed the junction.
 */
static void
check_stored_path(Report *report, const UFeature *link)
{
    const UType *owner = find_element(report->plan->pivot->types, link->owner->element.name);
    const UFeature *stored = owner ? find_element(owner->features, link->element.name) : NULL;

    if (stored != NULL && stored->stored && list_length(stored->path) == 1)
        warn_of_feature(report, link,
                        psprintf("%s does not join through %s, although its script says to",
                                 selector_text(link),
                                 rows_name(((Step *) linitial(link->path))->rows)),
                        PLAN_AGAIN ".");
}

void
report_guessed_paths(Report *report)
{
    if (report->plan->scripts == NIL)
        return;

    Replay replay = {.draft = *report->plan};
    int level = hide_notices();
    const ErrorData *error = attempt(run_replay, &replay);

    AtEOXact_GUC(true, level);

    /* The stored plan still runs if the replay fails, and planning again would show the error. */
    if (error != NULL)
        return;
    for_each_item (Refusal, refusal, replay.refusals)
    {
        if (refusal->feature != NULL && refusal->feature->owner != NULL)
            warn_of_feature(
                report, refusal->feature, refusal->message,
                psprintf("The plan uses a guessed join. DELETE %s, and add it again. %s",
                         selector_text(refusal->feature), refusal->hint));
    }
    for_each_item (UFeature, link, all_features(replay.draft.pivot))
    {
        if (link->stored && list_length(link->path) == 2)
            check_stored_path(report, link);
    }
}
