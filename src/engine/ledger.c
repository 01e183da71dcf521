/*
 * Turns faults into errors or rejects.
 *
 * By the time that an instance proves too large, its cursors have passed the rows inside it.  So
 * when bad rows are skipped, each row leaves a small mark, which becomes text only if it is needed.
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

static char *
current_key(Cursor *cursor)
{
    StringInfoData mark;

    initStringInfo(&mark);
    cursor->mark(cursor, &mark);
    return cursor->key_text(cursor, mark.data);
}

static void
record(Ledger *ledger, const Reject *reject)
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

    record(ledger, &(Reject){cursor->source, key, reason, error, .inside = true});
}

void
remember_row(Ledger *ledger, Block *block)
{
    StringInfo marks = &ledger->marks;
    MarkHeader header = {.cursor = block->cursor};

    if (ledger->condemned != NULL)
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

/* Rejects the rows already written inside the condemned instance, whose own mark comes first. */
static void
reject_marked_rows(Ledger *ledger, const Block *condemned)
{
    StringInfo marks = &ledger->marks;
    MarkHeader header;
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "uschema reject", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(context);

    for (int at = condemned->first_mark; at < marks->len; at = header.end)
    {
        CHECK_FOR_INTERRUPTS();
        memcpy(&header, marks->data + at, sizeof(header));
        if (at == condemned->first_mark)
            continue;

        char *key = header.cursor->key_text(header.cursor, marks->data + at + sizeof(header));

        reject_inside(ledger, header.cursor, key);
        MemoryContextReset(context);
    }
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(context);
    marks->len = condemned->first_mark;
}

static void
reject_row(Ledger *ledger, const char *source, const char *key, const RowError *error)
{
    const char *reason = error->column == NULL
                             ? error->problem
                             : psprintf("column \"%s\": %s", error->column, error->problem);

    if (ledger->task->on_reject == NULL)
        ereport(ERROR, errcode(error->sqlstate),
                errmsg("cannot migrate row %s of \"%s\": %s", key, source, reason),
                errhint("%s%sWith on_error => 'skip', such rows go to uschema.rejects instead.",
                        error->remedy ? error->remedy : "", error->remedy ? " " : ""),
                err_generic_string(PG_DIAG_TABLE_NAME, source),
                error->column ? err_generic_string(PG_DIAG_COLUMN_NAME, error->column) : 0);
    record(ledger, &(Reject){.source = source, .key = key, .reason = reason, .error = *error});
}

static const char *
column_of(const UFeature *feature)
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

/* The first list in the instance that alone ties other rows to it, or NULL. */
static const Block *
find_owning_reference(const Block *block)
{
    check_stack_depth();
    for (int i = 0; i < block->instruction_count; i++)
    {
        const Block *nested = block->instructions[i].nested;

        if (nested != NULL && nested->is_instance)
            nested = find_owning_reference(nested);
        if (nested != NULL && nested->feature->owning)
            return nested;
    }
    return NULL;
}

void
condemn(Ledger *ledger, const Block *block, const UFeature *feature, RowError error)
{
    const Block *home = block;

    Assert(ledger->condemned == NULL);
    while (!home->is_home || (error.whole && home->parent != NULL))
        home = home->parent;

    if (error.column == NULL && feature != NULL && !error.whole)
        error.column = column_of(feature);
    if (!error.whole && strcmp(block->cursor->source, home->cursor->source) != 0)
        error.problem = psprintf("%s, in row %s of \"%s\"", error.problem,
                                 current_key(block->cursor), block->cursor->source);

    const char *key = current_key(home->cursor);
    const Block *referred = find_owning_reference(home);
    RowError told = error;

    if (referred != NULL && ledger->task->on_reject != NULL)
        told.problem = psprintf("%s; without it, its rows in \"%s\" do not show their parent",
                                error.problem, referred->cursor->source);
    reject_row(ledger, home->cursor->source, key, &told);

    resetStringInfo(&ledger->inside_reason);
    appendStringInfo(&ledger->inside_reason, "it is inside row %s of \"%s\", where %s", key,
                     home->cursor->source, error.problem);
    ledger->inside_sqlstate = error.sqlstate;
    ledger->condemned = home;
    reject_marked_rows(ledger, home);
}

void
reject_orphan(void *context, const char *source, const char *key, const RowError *error)
{
    Ledger *ledger = context;

    if (error->whole)
        ledger->tally.rows++;
    reject_row(ledger, source, key, error);
}
