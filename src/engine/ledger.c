/*
 * Turns row errors into ERRORs, or into rejected rows.
 *
 * When an instance is rejected, every row embedded in it has to be reported too.  But an instance
 * may prove too large only at its end, when the cursors have long passed those rows.  So a task
 * that skips bad rows saves a mark for each row: a few bytes that identify it.  A mark is formatted
 * as a key only if its row is rejected.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "engine/ledger.h"

typedef struct MarkHeader
{
    Cursor *cursor;
    int end;
} MarkHeader;

void
init_ledger(Ledger *ledger, const Task *task)
{
    *ledger = (Ledger){.task = task};
    initStringInfo(&ledger->marks);
    initStringInfo(&ledger->inside_reason);
}

static void
record_reject(Ledger *ledger, const Reject *reject)
{
    Assert(ledger->task->on_reject != NULL);
    ledger->tally.rejected++;
    ledger->task->on_reject(ledger->task->context, reject);
}

static void
reject_inside(Ledger *ledger, const Cursor *cursor, const char *key)
{
    const char *reason = ledger->inside_reason.data;
    RowError error = {.sqlstate = ledger->inside_sqlstate, .problem = reason};

    record_reject(ledger, &(Reject){cursor->source, key, reason, error, .inside = true});
}

/*
 * Saves the mark of a block's current row, or rejects the row if it is inside a rejected instance.
 */
void
remember_row(Ledger *ledger, Block *block)
{
    StringInfo marks = &ledger->marks;
    MarkHeader header = {.cursor = block->cursor};

    if (ledger->rejected_block != NULL)
    {
        reject_inside(ledger, block->cursor, current_key(block->cursor));
        return;
    }
    if (block->parent == NULL)
        resetStringInfo(marks);
    block->first_mark = marks->len;
    appendBinaryStringInfoNT(marks, (const char *) &header, sizeof(header));
    block->cursor->mark(block->cursor, marks);
    header.end = marks->len;
    memcpy(marks->data + block->first_mark, &header, sizeof(header));
}

/*
 * Rejects the rows already written inside the rejected instance.  The first mark is the instance's
 * own, and is skipped.
 */
static void
reject_marked_rows(Ledger *ledger, const Block *rejected_block)
{
    StringInfo marks = &ledger->marks;
    MarkHeader header;
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "uschema reject", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(context);

    for (int at = rejected_block->first_mark; at < marks->len; at = header.end)
    {
        CHECK_FOR_INTERRUPTS();
        memcpy(&header, marks->data + at, sizeof(header));
        if (at == rejected_block->first_mark)
            continue;

        char *key = header.cursor->key_text(header.cursor, marks->data + at + sizeof(header));

        reject_inside(ledger, header.cursor, key);
        MemoryContextReset(context);
    }
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(context);
    marks->len = rejected_block->first_mark;
}

static void
reject_row(Ledger *ledger, const char *source, const char *key, const RowError *error)
{
    const char *reason = error->field == NULL
                             ? error->problem
                             : psprintf("column \"%s\": %s", error->field, error->problem);

    if (ledger->task->on_reject == NULL)
        ereport(ERROR, errcode(error->sqlstate),
                errmsg("cannot migrate row %s of \"%s\": %s", key, source, reason),
                errhint("%s%sWith on_error => 'skip', such rows go to uschema.rejects instead.",
                        error->remedy ? error->remedy : "", error->remedy ? " " : ""),
                err_generic_string(PG_DIAG_TABLE_NAME, source),
                error->field ? err_generic_string(PG_DIAG_COLUMN_NAME, error->field) : 0);
    record_reject(ledger,
                  &(Reject){.source = source, .key = key, .reason = reason, .error = *error});
}

/* The name by which a message refers to a feature: that of its source field, if it has one. */
static const char *
field_name_of(const UFeature *feature)
{
    const Recipe *recipe = feature_recipe(feature);
    const Element *origin = recipe == NULL ? NULL : recipe_origin(recipe);

    if (origin != NULL)
        return origin->name;
    if (feature->element.kind != ELEMENT_KEY)
        return feature->element.name;

    StringInfoData names;

    initStringInfo(&names);
    for_each_item (UFeature, member, feature->members)
        appendStringInfo(&names, "%s%s", names.len > 0 ? ", " : "", member->element.name);
    return names.len > 0 ? names.data : NULL;
}

/*
 * The block of the first owning reference in the instance, or NULL.  Such a reference is the only
 * record of which rows are the instance's children, so rejecting the instance loses that too.
 */
static const Block *
find_owning_reference(const Block *block)
{
    check_stack_depth();
    for (int i = 0; i < block->instruction_count; i++)
    {
        const Block *nested = block->instructions[i].nested;

        if (nested != NULL && nested->is_instance)
            nested = find_owning_reference(nested);
        if (nested != NULL && nested->feature->owning && !is_unwrapped(nested->feature))
            return nested;
    }
    return NULL;
}

void
reject_instance(Ledger *ledger, const Block *block, const UFeature *feature, RowError error)
{
    const Block *primary = block;

    Assert(ledger->rejected_block == NULL);
    while (!primary->is_primary || (error.whole && primary->parent != NULL))
        primary = primary->parent;

    if (error.field == NULL && feature != NULL && !error.whole)
        error.field = field_name_of(feature);
    if (!error.whole && strcmp(block->cursor->source, primary->cursor->source) != 0)
        error.problem = psprintf("%s, in row %s of \"%s\"", error.problem,
                                 current_key(block->cursor), block->cursor->source);

    const char *key = current_key(primary->cursor);
    const Block *referred = find_owning_reference(primary);
    RowError reported = error;

    if (referred != NULL && ledger->task->on_reject != NULL)
        reported.problem =
            psprintf("%s; without this row, its child rows in \"%s\" lose the link to their parent",
                     error.problem, referred->cursor->source);
    reject_row(ledger, primary->cursor->source, key, &reported);

    resetStringInfo(&ledger->inside_reason);
    appendStringInfo(&ledger->inside_reason, "it is inside row %s of \"%s\", where %s", key,
                     primary->cursor->source, error.problem);
    ledger->inside_sqlstate = error.sqlstate;
    ledger->rejected_block = primary;
    reject_marked_rows(ledger, primary);
}

void
reject_orphan(void *context, const char *source, const char *key, const RowError *error)
{
    Ledger *ledger = context;

    if (error->sqlstate == 0)
    {
        if (error->whole)
            count_filtered_row(ledger);
        return;
    }
    if (error->whole)
        ledger->tally.rows++;
    reject_row(ledger, source, key, error);
}
