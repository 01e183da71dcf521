/*
 * Finds the references that a stored script left open to doubt, and whose path was guessed.
 *
 * The model does not show whether a path was chosen or guessed, so this replays the scripts.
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

static void
warn_of_path(Report *report, const UFeature *link, const char *message, const char *hint)
{
    report_on(report, SEVERITY_WARNING, downcast(Table, rows_container(link->owner->rows)),
              psprintf("%s.%s", link->owner->element.name, link->element.name), message, hint);
}

/* A WHERE used to make ADD REF pass the junction by, where it now chooses the way through. */
static void
check_stored_path(Report *report, const UFeature *link)
{
    const UType *owner = find_element(report->plan->pivot->types, link->owner->element.name);
    const UFeature *stored = owner ? find_element(owner->features, link->element.name) : NULL;

    if (stored != NULL && stored->stored && list_length(stored->path) == 1)
        warn_of_path(report, link,
                     psprintf("%s does not go through %s, as its script says that it should",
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

    /* The stored plan runs all the same, and planning again would show the error. */
    if (error != NULL)
        return;
    for_each_item (Refusal, refusal, replay.refusals)
    {
        if (refusal->feature != NULL && refusal->feature->owner != NULL)
            warn_of_path(report, refusal->feature, refusal->message,
                         psprintf("The plan holds a guess. DELETE %s, and add it again. %s",
                                  selector_text(refusal->feature), refusal->hint));
    }
    for_each_item (UFeature, link, all_features(replay.draft.pivot))
    {
        if (link->stored && list_length(link->path) == 2)
            check_stored_path(report, link);
    }
}
