/*
 * Implements Target.compare for servers and folders.  It compares each collection with its source,
 * and keeps a few examples of each kind of difference.
 */
#include "postgres.h"

#include "mongodb/bson_lookup.h"
#include "mongodb/compare/compare.h"
#include "mongodb/extended_json.h"

#define EXAMPLES_OF_EACH_KIND 5

static const char *const kind_names[DIFFERENCE_KINDS] = {[DIFFERENCE_MISSING] = "missing",
                                                         [DIFFERENCE_EXTRA] = "extra",
                                                         [DIFFERENCE_CHANGED] = "different"};

typedef struct Verification
{
    Comparison comparison;
    StringInfoData examples[DIFFERENCE_KINDS];
} Verification;

static void
append_label(StringInfo text, const char *label)
{
    bson_iter_t id;

    if (find_value(label, "_id", &id))
        append_extended_json_value(text, &id, JSON_RELAXED);
    else
        append_extended_json(text, label, JSON_RELAXED);
}

static void
keep_example(Comparison *comparison, const Difference *difference)
{
    StringInfo examples = &((Verification *) comparison)->examples[difference->kind];
    int64 nth = comparison->differences[difference->kind];

    if (nth > 1 && nth <= EXAMPLES_OF_EACH_KIND + 1)
        appendStringInfoString(examples, ", ");
    if (nth <= EXAMPLES_OF_EACH_KIND)
        append_label(examples, difference->label);
    else if (nth == EXAMPLES_OF_EACH_KIND + 1)
        appendStringInfoString(examples, "...");
}

static char *
join_examples(const Verification *verification)
{
    StringInfoData text;

    initStringInfo(&text);
    for (int kind = 0; kind < DIFFERENCE_KINDS; kind++)
        if (verification->examples[kind].len > 0)
            appendStringInfo(&text, "%s%s: %s", text.len > 0 ? "; " : "", kind_names[kind],
                             verification->examples[kind].data);
    return text.len > 0 ? text.data : NULL;
}

static Verdict *
verify_collection(const MigrationPlan *plan, const TraceRow *root, Reader *reader,
                  DocumentDatabase *database)
{
    /*
     * The _id of a row without a key encodes its physical location, so match such rows by content.
     */
    bool is_keyless = type_key(downcast(UType, root->source))->members == NIL;
    Task task = silent_task(root);
    Verification verification = {.comparison = {.plan = plan,
                                                .task = &task,
                                                .reader = reader,
                                                .database = database,
                                                .stored_name = root->target->name,
                                                .ignores_ids = is_keyless,
                                                .on_difference = keep_example}};
    const Comparison *comparison = &verification.comparison;
    Verdict *verdict = palloc(sizeof(Verdict));

    for (int kind = 0; kind < DIFFERENCE_KINDS; kind++)
        initStringInfo(&verification.examples[kind]);
    compare_documents(&verification.comparison);
    *verdict = (Verdict){.expected = comparison->expected,
                         .found = comparison->found,
                         .missing = comparison->differences[DIFFERENCE_MISSING],
                         .extra = comparison->differences[DIFFERENCE_EXTRA],
                         .different = comparison->differences[DIFFERENCE_CHANGED],
                         .rejected = comparison->tally.rejected,
                         .examples = join_examples(&verification)};
    return verdict;
}

List *
verify_collections(Target *target, Reader *reader)
{
    DocumentDatabase *database = open_document_database(target->endpoint);
    List *verdicts = NIL;

    for_each_item (TraceRow, root, plan_roots(target->plan))
        verdicts = lappend(verdicts, verify_collection(target->plan, root, reader, database));
    return verdicts;
}
