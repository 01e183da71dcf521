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

#define NO_ADVICE                                                                                  \
    "// Nothing to advise: no array is too long, no document is too large, no reference is\n"      \
    "// missing, and the workload shows no small children that are read with their parent.\n"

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

const char *
orion_name(const void *element)
{
    return quote_uschema_name(((const Element *) element)->name);
}

const char *
where_clause(JoinSide left, JoinSide right)
{
    StringInfo text = makeStringInfo();

    Assert(list_length(left.features) == list_length(right.features));
    for (int i = 0; i < list_length(left.features); i++)
        appendStringInfo(text, "%s %s = %s", i == 0 ? "WHERE" : " AND",
                         orion_name(list_nth(left.features, i)),
                         orion_name(list_nth(right.features, i)));
    return text->data;
}

static char *
script_text(const List *suggestions)
{
    StringInfo script = makeStringInfo();

    for_each_item (Suggestion, suggestion, suggestions)
    {
        appendStringInfoString(script, script->len == 0 ? "// " : "\n// ");
        for (const char *c = suggestion->reason; *c != '\0'; c++)
        {
            appendStringInfoChar(script, *c);
            if (*c == '\n')
                appendStringInfoString(script, "// ");
        }
        appendStringInfoChar(script, '\n');
        if (suggestion->operations != NULL)
            appendStringInfo(script, "%s\n", suggestion->operations);
    }
    return script->data;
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

/*
 * The size rule runs first and last, so that no other rule leaves a document too large.  References
 * come before embedding, which could take away the collections that they refer to.
 */
static void
run_rules(Advisor *advisor)
{
    while (run_round(advisor, suggest_smaller_documents))
        CHECK_FOR_INTERRUPTS();
    (void) run_round(advisor, suggest_references);
    while (run_round(advisor, suggest_embedding) || run_round(advisor, suggest_smaller_documents))
        CHECK_FOR_INTERRUPTS();
}

char *
advise_plan(const MigrationPlan *plan)
{
    int level = hide_notices();
    Source *source = open_source(plan, NULL);
    Advisor advisor = {.source = source,
                       .plan = plan,
                       .draft = plan,
                       .tried = new_name_set(0),
                       .extents = new_element_map(),
                       .fan_outs = new_element_map(),
                       .workload = source->inspector->read_workload(source)};

    run_rules(&advisor);
    AtEOXact_GUC(true, level);

    for_each_item (Suggestion, suggestion, advisor.adopted)
    {
        if (suggestion->loss != NULL)
            ereport(
                WARNING, errcode(ERRCODE_WARNING),
                errmsg("the advice leaves %s out of the migration", suggestion->loss),
                errdetail("It is too large for a document of its own."),
                errhint("To keep it, shorten it in %s and ask again.", plan->source.adapter->name));
    }
    return psprintf("%s%s%s", advisor.adopted == NIL ? NO_ADVICE : script_text(advisor.adopted),
                    advisor.remarks == NIL ? "" : "\n", script_text(advisor.remarks));
}
