/*
 * Builds the advice in rounds.  Each round asks one rule for suggestions, and adopts those that
 * Orion accepts.  The rules then see a draft of the plan with the adopted suggestions applied.
 *
 * A script that fails leaves the model half edited, so every trial builds a new draft from the
 * source's model: first the plan's own scripts, then exactly the text that the user will get.
 * Suggestions are tried in batches, and a batch that fails is halved.  No suggestion is tried
 * twice, so the rounds come to an end.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/guc.h"
#include "utils/memutils.h"

#include "datum/attempt.h"
#include "mapping/mapping.h"
#include "mongodb/advice/advice.h"

#define NO_ADVICE "// Nothing to advise: the schema, the data and the workload suggest no change.\n"

typedef struct Trial
{
    MigrationPlan *draft;
    const List *suggestions;
} Trial;

bool
suggest(const Advisor *advisor, List **suggestions, Suggestion suggestion)
{
    if (suggestion.operations != NULL && is_name_taken(advisor->tried, suggestion.operations))
        return false;

    Suggestion *copy = palloc(sizeof(Suggestion));

    *copy = suggestion;
    *suggestions = lappend(*suggestions, copy);
    return true;
}

static void
build_draft(void *argument)
{
    const Trial *trial = argument;

    (void) map_to_uschema(trial->draft);
    (void) add_script(trial->draft, script_text(trial->suggestions));
}

static bool
try_to_adopt(Advisor *advisor, const List *suggestions)
{
    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "uschema draft", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(memory);
    Trial trial = {palloc(sizeof(MigrationPlan)), list_concat_copy(advisor->adopted, suggestions)};

    *trial.draft = *advisor->plan;

    const ErrorData *error = attempt(build_draft, &trial);

    MemoryContextSwitchTo(caller);
    if (error != NULL)
    {
        elog(DEBUG1, "uschema drops advice: %s", error->message);
        MemoryContextDelete(memory);
        return false;
    }
    if (advisor->draft_memory != NULL)
        MemoryContextDelete(advisor->draft_memory);
    advisor->draft_memory = memory;
    advisor->draft = trial.draft;
    advisor->adopted = list_concat(advisor->adopted, suggestions);
    return true;
}

static void
adopt(Advisor *advisor, const List *suggestions)
{
    int half = list_length(suggestions) / 2;

    check_stack_depth();
    if (try_to_adopt(advisor, suggestions) || half == 0)
        return;
    adopt(advisor, list_truncate(list_copy(suggestions), half));
    adopt(advisor, list_copy_tail(suggestions, half));
}

/* Returns whether the rule had anything to suggest. */
static bool
run_round(Advisor *advisor, List *(*rule)(Advisor *advisor))
{
    const List *suggestions = rule(advisor);

    for_each_item (Suggestion, suggestion, suggestions)
        (void) claim_name(advisor->tried, suggestion->operations);
    if (suggestions != NIL)
        adopt(advisor, suggestions);
    return suggestions != NIL;
}

static void
repeat_rounds(Advisor *advisor, List *(*rule)(Advisor *advisor))
{
    while (run_round(advisor, rule))
        CHECK_FOR_INTERRUPTS();
}

/*
 * The size rule runs first, so that a long array is reported with its figures, and last, so that no
 * other rule leaves a document too large.  References come before arrays and embedding, which could
 * take away the collections that they refer to.  The ids go once it is known which types have _id.
 */
static void
run_rules(Advisor *advisor)
{
    (void) run_round(advisor, suggest_casts);
    repeat_rounds(advisor, suggest_smaller_documents);
    (void) run_round(advisor, suggest_own_collections);
    (void) run_round(advisor, suggest_flips);
    (void) run_round(advisor, suggest_references);
    (void) run_round(advisor, suggest_arrays);
    while (run_round(advisor, suggest_embedding) || run_round(advisor, suggest_smaller_documents))
        CHECK_FOR_INTERRUPTS();
    (void) run_round(advisor, suggest_neater_parts);
    (void) run_round(advisor, suggest_indexes);
    repeat_rounds(advisor, suggest_bare_ids);
}

static Advisor
new_advisor(const MigrationPlan *plan)
{
    return (Advisor){.plan = plan,
                     .draft = plan,
                     .kept = new_element_map(),
                     .overruled = new_element_map(),
                     .survey = survey_plan(plan),
                     .tried = new_name_set(0),
                     .extents = new_element_map(),
                     .fan_outs = new_element_map()};
}

/*
 * The data can speak against a cast, an array or an embedding.  After a script, which may have been
 * the advice, the candidates that are left therefore do not count.
 */
bool
needs_advice(const MigrationPlan *plan)
{
    Advisor advisor = new_advisor(plan);

    return suggest_bare_ids(&advisor) != NIL || suggest_flips(&advisor) != NIL ||
           suggest_own_collections(&advisor) != NIL ||
           (plan->scripts == NIL &&
            (has_casts(&advisor) || has_junctions(&advisor) || has_owned_children(&advisor)));
}

char *
advise_plan(const MigrationPlan *plan)
{
    int level = hide_notices();
    Advisor advisor = new_advisor(plan);
    const Survey users_survey = advisor.survey;
    ElementMap *overruled = advisor.overruled;

    advisor.source = open_source(plan, NULL);
    advisor.workload = advisor.source->inspector->read_workload(advisor.source);
    run_rules(&advisor);

    /*
     * The size rule may have removed a link of the user's that held another rule back.  Advise on
     * what that leaves, as the next call would.  This survey takes the advice for the user's own
     * script, so what it overrules is not reported.
     */
    if (plan->scripts != NIL && advisor.adopted != NIL)
    {
        advisor.survey = survey_plan(advisor.draft);
        advisor.remarks = NIL;
        advisor.overruled = new_element_map();
        run_rules(&advisor);
        advisor.overruled = overruled;
    }
    AtEOXact_GUC(true, level);

    for_each_item (Suggestion, suggestion, advisor.adopted)
    {
        if (suggestion->loss != NULL)
            ereport(WARNING, errcode(ERRCODE_WARNING),
                    errmsg("the advice leaves %s out of the migration", suggestion->loss),
                    errdetail("%s", suggestion->loss_detail), errhint("%s", suggestion->loss_hint));
    }
    remark_on_arrays(&advisor, &users_survey);
    remark_on_collections(&advisor);
    return psprintf("%s%s%s", advisor.adopted == NIL ? NO_ADVICE : script_text(advisor.adopted),
                    advisor.remarks == NIL ? "" : "\n", script_text(advisor.remarks));
}
