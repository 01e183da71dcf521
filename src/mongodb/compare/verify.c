/*
 * Feeds a comparison from the engine, and keeps a few examples of each kind of difference.
 */
#include "postgres.h"

#include "engine/engine.h"
#include "mongodb/bson_append.h"
#include "mongodb/compare/difference.h"
#include "mongodb/compare/verify.h"
#include "mongodb/document_writer.h"
#include "mongodb/extended_json.h"

#define EXAMPLES_OF_EACH_KIND 5

static const char *const kind_names[DIFFERENCE_KINDS] = {[DIFFERENCE_MISSING] = "missing",
                                                         [DIFFERENCE_EXTRA] = "extra",
                                                         [DIFFERENCE_CHANGED] = "different"};

typedef struct Verification
{
    Comparison comparison;
    const MigrationPlan *plan;
    const TraceRow *root;
    Reader *reader;
    DocumentSource *source;
    int64 rejected;
    StringInfoData examples[DIFFERENCE_KINDS];
} Verification;

static void
write_expected(Comparison *comparison, DocumentSink *sink)
{
    Verification *verification = (Verification *) comparison;
    Task task = silent_task(verification->root);

    verification->rejected =
        run_task(&task, verification->reader, document_writer(verification->plan, sink)).rejected;
}

static DocumentStream *
open_stored(Comparison *comparison)
{
    DocumentSource *source = ((Verification *) comparison)->source;

    return source->open(source, comparison->collection, 0);
}

static void
append_label(StringInfo text, const char *label)
{
    bson_iter_t id;

    if (bson_iter_init_from_data(&id, (const uint8 *) label, load_int32(label)) &&
        bson_iter_find(&id, "_id"))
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

static Verdict
verify_collection(const MigrationPlan *plan, const TraceRow *root, Reader *reader,
                  DocumentSource *source)
{
    /* A keyless row's _id tells where the row lay, which says nothing of its content. */
    bool is_keyless = type_key(downcast(UType, root->source))->members == NIL;
    Verification verification = {.comparison = {.collection = root->target->name,
                                                .ignores_ids = is_keyless,
                                                .write_expected = write_expected,
                                                .open_stored = open_stored,
                                                .on_difference = keep_example},
                                 .plan = plan,
                                 .root = root,
                                 .reader = reader,
                                 .source = source};
    const Comparison *comparison = &verification.comparison;

    for (int kind = 0; kind < DIFFERENCE_KINDS; kind++)
        initStringInfo(&verification.examples[kind]);
    compare_documents(&verification.comparison);
    return (Verdict){.expected = comparison->expected,
                     .found = comparison->found,
                     .missing = comparison->differences[DIFFERENCE_MISSING],
                     .extra = comparison->differences[DIFFERENCE_EXTRA],
                     .different = comparison->differences[DIFFERENCE_CHANGED],
                     .rejected = verification.rejected,
                     .examples = join_examples(&verification)};
}

List *
verify_collections(Target *target, Reader *reader)
{
    DocumentSource *source = open_document_source(target->endpoint);
    List *verdicts = NIL;

    for_each_item (TraceRow, root, plan_roots(target->plan))
    {
        Verdict *verdict = palloc(sizeof(Verdict));

        *verdict = verify_collection(target->plan, root, reader, source);
        verdicts = lappend(verdicts, verdict);
    }
    return verdicts;
}
