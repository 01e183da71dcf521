/*
 * Compiles the traces of a root type into a program.
 *
 * T2 determines which features are written where, and in what order.  The recipes of T1 are passed
 * to the Reader as they are.  All names and conversions are resolved here, so that none has to be
 * looked up for each row.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "engine/engine.h"
#include "engine/program.h"

typedef struct Adapters
{
    Reader *reader;
    Writer *writer;
} Adapters;

/* Whether the feature embeds the primary copy of its rows, provided that its owner is one too. */
static bool
owns_rows(const UFeature *feature)
{
    return feature->element.kind == ELEMENT_AGGREGATE && (feature->owning || feature->path == NIL);
}

static Slot *
bind_slot(const Adapters *adapters, Slot *parent, const TraceRow *trace, Oid type)
{
    Writer *writer = adapters->writer;

    return writer == NULL ? NULL : writer->bind(writer, parent, trace, type);
}

/* Makes a block for `capacity` features, and appends an instruction that runs it to the parent. */
static Block *
new_block(Block *parent, const UFeature *feature, Cursor *cursor, int capacity)
{
    Block *block = palloc0(sizeof(Block));

    block->parent = parent;
    block->feature = feature;
    block->cursor = cursor;
    block->instructions = palloc0(capacity * sizeof(Instruction));
    block->slots = palloc0(capacity * sizeof(Slot *));
    block->features = palloc0(capacity * sizeof(UFeature *));
    block->required = palloc0(capacity * sizeof(int));
    if (parent != NULL)
        parent->instructions[parent->instruction_count++] =
            (Instruction){.kind = PUT_NESTED_BLOCK, .nested = block};
    return block;
}

/* Consecutive values share an instruction, so that one call of the writer puts them all. */
static void
add_value(Block *block, InstructionKind kind, const UFeature *feature, Slot *slot)
{
    int value = block->value_count++;
    int last = block->instruction_count - 1;

    block->slots[value] = slot;
    block->features[value] = feature;
    if (!feature->optional)
        block->required[block->required_count++] = value;

    if (kind == PUT_VALUES && last >= 0 && block->instructions[last].kind == PUT_VALUES)
        block->instructions[last].count++;
    else
        block->instructions[block->instruction_count++] =
            (Instruction){.kind = kind, .first = value, .count = 1};
}

static void
compile_value(const Adapters *adapters, Block *block, const TraceRow *trace, const Recipe *recipe)
{
    const UFeature *feature = downcast(UFeature, trace->source);
    Oid type = block->cursor->bind(block->cursor, recipe);

    add_value(block, feature->many ? PUT_AS_LIST : PUT_VALUES, feature,
              bind_slot(adapters, block->slot, trace, type));
}

static void
compile_reference(const Adapters *adapters, Block *block, const TraceRow *trace, bool in_primary)
{
    const UFeature *feature = downcast(UFeature, trace->source);
    Cursor *cursor =
        adapters->reader->follow(block->cursor, feature, in_primary && feature->owning);
    Block *nested = new_block(block, feature, cursor, 1);

    nested->slot = bind_slot(adapters, block->slot, trace, cursor->bind(cursor, feature->value));
    add_value(nested, PUT_VALUES, feature, nested->slot);

    /* The list may be empty, but no item may be NULL.  After PROMOTE, a key can be NULL. */
    nested->required_count = 1;
}

/* An aggregate whose instances are stored as the value of their item. */
static void
compile_unwrapped(const Adapters *adapters, Block *block, const TraceRow *trace, bool in_primary)
{
    const UFeature *aggregate = downcast(UFeature, trace->source);
    Cursor *cursor =
        adapters->reader->follow(block->cursor, aggregate, in_primary && aggregate->owning);
    Block *nested = new_block(block, aggregate, cursor, 1);

    nested->is_primary = in_primary && aggregate->owning;
    nested->slot =
        bind_slot(adapters, block->slot, trace, cursor->bind(cursor, feature_recipe(aggregate)));
    add_value(nested, PUT_VALUES, unwrapped(aggregate), nested->slot);
}

/*
 * Compiles the block of a root or of an aggregate.  `in_primary` means that it is the primary copy
 * of its rows, or is nested in the row of one.
 */
static Block *
compile_instance(const Adapters *adapters, Block *parent, const TraceRow *instance, Cursor *cursor,
                 bool in_primary)
{
    const List *contents = instance->target->contents;
    const UFeature *aggregate = parent == NULL ? NULL : downcast(UFeature, instance->source);
    Block *block = new_block(parent, aggregate, cursor, list_length(contents));

    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    block->is_instance = true;
    block->is_primary = in_primary && (aggregate == NULL || aggregate->path != NIL);
    block->slot = bind_slot(adapters, parent == NULL ? NULL : parent->slot, instance, InvalidOid);
    for_each_item (TraceRow, trace, contents)
    {
        const UFeature *feature = downcast(UFeature, trace->source);

        if (is_unwrapped(feature))
            compile_unwrapped(adapters, block, trace, in_primary);
        else if (feature->element.kind == ELEMENT_AGGREGATE)
        {
            bool owns = in_primary && owns_rows(feature);
            Cursor *nested =
                adapters->reader->follow(cursor, feature, owns && feature->path != NIL);

            compile_instance(adapters, block, trace, nested, owns);
        }
        else if (feature->element.kind != ELEMENT_REFERENCE || feature->held)
            compile_value(adapters, block, trace, feature_recipe(feature));
        else if (feature->many || feature->owning || feature->limit > 0)
            compile_reference(adapters, block, trace, in_primary);
        else
            compile_value(adapters, block, trace, lookup_recipe(feature->path, feature->value));
    }
    return block;
}

Block *
compile_program(const TraceRow *root, const char *range, Reader *reader, Writer *writer)
{
    Adapters adapters = {.reader = reader, .writer = writer};
    Cursor *cursor = reader->open(reader, downcast(UType, root->source), range);
    Block *block = compile_instance(&adapters, NULL, root, cursor, true);

    if (reader->prepare != NULL)
        reader->prepare(cursor);
    return block;
}

void
check_readable(const MigrationPlan *plan, Reader *reader)
{
    for_each_item (TraceRow, root, plan_roots(plan))
        reader->close(compile_program(root, "", reader, NULL)->cursor);
}

static int64
estimate_embedded_rows(const Element *scope, Reader *reader)
{
    int64 rows = 0;

    check_stack_depth();
    for_each_item (TraceRow, trace, scope->contents)
    {
        const UFeature *feature = downcast(UFeature, trace->source);

        if (!owns_rows(feature))
            continue;
        if (feature->path != NIL)
            rows += reader->estimate(reader, feature->target);
        rows += estimate_embedded_rows(trace->target, reader);
    }
    return rows;
}

int64
estimate_rows(const TraceRow *root, Reader *reader)
{
    return reader->estimate(reader, downcast(UType, root->source)) +
           estimate_embedded_rows(root->target, reader);
}
