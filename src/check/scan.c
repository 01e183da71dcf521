/*
 * Drives the source's Reader without the engine and without a Writer.  The Reader makes the joins
 * and the casts, so a check sees the same values and matches as a job.
 */
#include "postgres.h"

#include "check/inspector.h"
#include "miscadmin.h"
#include "utils/memutils.h"

bool
scan_rows(Source *source, const UType *type, const List *recipes, RowVisitor visit, void *context)
{
    MemoryContext scan =
        AllocSetContextCreate(CurrentMemoryContext, "uschema scan", ALLOCSET_DEFAULT_SIZES);
    MemoryContext row = AllocSetContextCreate(scan, "uschema scan row", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(scan);
    Reader *reader = source->reader(source, READ_ANY_ORDER);
    Cursor *cursor = reader->open(reader, type, "");
    Oid *types = palloc(list_length(recipes) * sizeof(Oid));
    bool goes_on = true;

    for (int i = 0; i < list_length(recipes); i++)
        types[i] = cursor->bind(cursor, list_nth(recipes, i));
    if (reader->prepare != NULL)
        reader->prepare(cursor);
    reader->start(cursor, NULL, NULL);
    MemoryContextSwitchTo(row);
    while (goes_on && cursor->next(cursor))
    {
        CHECK_FOR_INTERRUPTS();
        goes_on = cursor->filtered || visit(context, cursor, types);
        cursor->error = (RowError){0};
        MemoryContextReset(row);
    }
    reader->close(cursor);
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(scan);
    return goes_on;
}
