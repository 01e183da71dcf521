/*
 * Runs a program.  This is the only loop that moves data, whatever the source and the target are.
 *
 * After a row error, the loop goes on reading but stops writing, until the rejected instance ends.
 * That keeps all cursors in step, and lets the ledger see each row that was inside the instance.
 * A filtered instance is read to its end for the same reasons.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "engine/ledger.h"

#define INSTANCES_BETWEEN_REPORTS 4096

typedef struct Run
{
    Ledger ledger;
    Writer *writer;
    MemoryContext scratch;
    int until_report;
} Run;

static bool run_instance(Run *run, Block *block);

static inline bool
is_writing(const Run *run)
{
    return likely(run->ledger.rejected_block == NULL);
}

static void
fail(Run *run, const Block *block, const UFeature *feature, RowError error)
{
    reject_instance(&run->ledger, block, feature, error);

    /* A bare value that fails has left nothing to discard. */
    if (run->ledger.rejected_block->is_instance)
        run->writer->discard(run->writer, run->ledger.rejected_block->slot);
}

static void
fail_missing(Run *run, const Block *block, const UFeature *feature)
{
    fail(run, block, feature,
         (RowError){.sqlstate = ERRCODE_NOT_NULL_VIOLATION,
                    .problem = "the plan requires a value, and there is none",
                    .remedy = "Fill it in, or make the feature optional in the plan."});
}

static void
fail_several(Run *run, const Block *block, const UFeature *feature)
{
    fail(run, block, NULL,
         (RowError){
             .sqlstate = ERRCODE_CARDINALITY_VIOLATION,
             .problem =
                 psprintf("\"%s\" takes one value, and several rows match", feature->element.name),
             .remedy = "Remove the extra rows, or use MULT to give the feature many values."});
}

static void
report_progress(Run *run)
{
    const Task *task = run->ledger.task;

    run->until_report = INSTANCES_BETWEEN_REPORTS;
    run->ledger.tally.bytes = run->writer->bytes;
    if (task->on_progress != NULL)
        task->on_progress(task->context, &run->ledger.tally);
}

static inline bool
next_instance(Run *run, const Block *block)
{
    CHECK_FOR_INTERRUPTS();
    if (unlikely(--run->until_report == 0))
        report_progress(run);
    if (!run->scratch->isReset)
        MemoryContextReset(run->scratch);
    return block->cursor->next(block->cursor);
}

/*
 * Whether the error is in an item of a list of references, whose target is rejected for the same
 * reason: its identity cannot be stored, or its filter fails.  The list then just loses that item,
 * and its owner need not be rejected as well.
 */
static bool
is_rejected_at_target(const Run *run, const Block *block, const RowError *error)
{
    return run->ledger.task->on_reject != NULL && !error->whole && !block->is_instance &&
           !is_unwrapped(block->feature) && block->feature->many &&
           block->feature->value->kind == RECIPE_IDENTITY && block->feature->target->root;
}

static inline void
put_values(Run *run, const Block *block, int first, int count)
{
    const Cursor *cursor = block->cursor;
    RowError error = {0};
    int written = run->writer->put(run->writer, block->slots + first, cursor->values + first,
                                   cursor->nulls + first, count, &error);

    if (unlikely(written < count) && !is_rejected_at_target(run, block, &error))
        fail(run, block, block->features[first + written], error);
}

static void
put_as_list(Run *run, const Block *block, int value)
{
    run->writer->begin_list(run->writer, block->slots[value]);
    if (!block->cursor->nulls[value])
        put_values(run, block, value, 1);
    if (is_writing(run))
        run->writer->end_list(run->writer, block->slots[value]);
}

static void
put_null(Run *run, const Block *nested)
{
    Datum value = 0;
    bool is_null = true;
    RowError error = {0};

    if (run->writer->put(run->writer, &nested->slot, &value, &is_null, 1, &error) == 0)
        fail(run, nested->parent, nested->feature, error);
}

/* Reads the instances inside a filtered one, and counts the rows of all of them. */
static void
skip_filtered(Run *run, const Block *block)
{
    check_stack_depth();
    if (block->is_primary)
        count_filtered_row(&run->ledger);
    block->cursor->error.sqlstate = 0;
    for (int i = 0; i < block->instruction_count; i++)
    {
        const Block *nested = block->instructions[i].nested;

        while (nested != NULL && next_instance(run, nested))
            skip_filtered(run, nested);
    }
}

/* Moves to the next instance that is not filtered. */
static inline bool
next_kept_instance(Run *run, const Block *block)
{
    while (next_instance(run, block))
    {
        if (likely(!block->cursor->filtered))
            return true;
        skip_filtered(run, block);
    }
    return false;
}

static void
put_nested_block(Run *run, Block *nested)
{
    const UFeature *feature = nested->feature;
    bool found = false;
    bool stored = false;

    if (feature->many && is_writing(run))
        run->writer->begin_list(run->writer, nested->slot);
    while (next_kept_instance(run, nested))
    {
        if (found && !feature->many && is_writing(run))
            fail_several(run, nested->parent, feature);
        found = true;
        stored |= run_instance(run, nested);
    }
    if (!is_writing(run))
        return;
    if (!stored && !feature->optional)
        fail_missing(run, nested->parent, feature);
    else if (feature->many)
        run->writer->end_list(run->writer, nested->slot);
    else if (!stored)
        put_null(run, nested);
}

static inline void
check_instance(Run *run, const Block *block)
{
    Cursor *cursor = block->cursor;

    if (unlikely(cursor->error.sqlstate != 0))
    {
        fail(run, block, NULL, cursor->error);
        return;
    }
    for (int i = 0; i < block->required_count; i++)
    {
        if (unlikely(cursor->nulls[block->required[i]]))
        {
            fail_missing(run, block, block->features[block->required[i]]);
            return;
        }
    }
}

/* Returns whether the instance was stored. */
static bool
run_instance(Run *run, Block *block)
{
    Writer *writer = run->writer;

    if (block->is_primary)
        count_row(&run->ledger, block);
    if (unlikely(block->cursor->error.sqlstate != 0) &&
        is_rejected_at_target(run, block, &block->cursor->error) &&
        list_length(block->feature->path) == 1)
    {
        block->cursor->error.sqlstate = 0;
        return false;
    }
    if (is_writing(run))
    {
        if (block->is_instance)
            writer->begin(writer, block->slot);
        check_instance(run, block);
    }
    block->cursor->error.sqlstate = 0;

    for (int i = 0; i < block->instruction_count; i++)
    {
        const Instruction *instruction = &block->instructions[i];

        if (instruction->kind == PUT_NESTED_BLOCK)
            put_nested_block(run, instruction->nested);
        else if (!is_writing(run))
            continue;
        else if (instruction->kind == PUT_VALUES)
            put_values(run, block, instruction->first, instruction->count);
        else
            put_as_list(run, block, instruction->first);
    }

    if (block->is_instance && is_writing(run))
    {
        RowError error = {0};

        if (unlikely(!writer->end(writer, block->slot, &error)))
            fail(run, block, NULL, error);
    }
    if (is_writing(run))
        return true;
    if (run->ledger.rejected_block == block)
        run->ledger.rejected_block = NULL;
    return false;
}

Tally
run_task(const Task *task, Reader *reader, Writer *writer)
{
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "uschema task", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(context);
    Run run = {
        .writer = writer,
        .scratch = AllocSetContextCreate(context, "uschema instance", ALLOCSET_DEFAULT_SIZES),
        .until_report = INSTANCES_BETWEEN_REPORTS,
    };
    Tally *tally = &run.ledger.tally;
    Block *root = compile_program(task->root, task->range, reader, writer);

    init_ledger(&run.ledger, task);
    reader->start(root->cursor, reject_orphan, &run.ledger);

    MemoryContextSwitchTo(run.scratch);
    while ((task->limit == 0 || tally->instances < task->limit) && next_kept_instance(&run, root))
        tally->instances += run_instance(&run, root);
    Assert(is_writing(&run));
    reader->close(root->cursor);
    writer->flush(writer);
    tally->bytes = writer->bytes;

    MemoryContextSwitchTo(caller);
    MemoryContextDelete(context);
    return *tally;
}

static void
ignore_reject(void *context, const Reject *reject)
{
}

Task
silent_task(const TraceRow *root)
{
    return (Task){.root = root, .range = "", .on_reject = ignore_reject};
}
