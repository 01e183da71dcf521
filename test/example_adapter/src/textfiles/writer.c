/*
 * Builds lines in a buffer, and appends them to the file in batches.
 */
#include "postgres.h"

#include <fcntl.h>
#include <unistd.h>

#include "fmgr.h"
#include "storage/fd.h"
#include "utils/json.h"
#include "utils/lsyscache.h"

#include "textfiles/writer.h"

#define BATCH_BYTES 65536

typedef struct LineWriter
{
    Writer writer;
    const char *path;
    StringInfoData lines; /* not yet written */
} LineWriter;

struct Slot
{
    bool is_root;
    int start;       /* where its current instance begins in `lines` */
    FmgrInfo output; /* gives the text of its value */
};

static StringInfo
lines_of(Writer *writer)
{
    return &((LineWriter *) writer)->lines;
}

/* Adds a comma, unless the next item is the first of its line or of its brackets. */
static StringInfo
next_item(Writer *writer)
{
    StringInfo lines = lines_of(writer);

    if (lines->len > 0 && strchr("[\n", lines->data[lines->len - 1]) == NULL)
        appendStringInfoChar(lines, ',');
    return lines;
}

static Slot *
bind_slot(Writer *writer, Slot *parent, const TraceRow *trace, Oid type)
{
    Slot *slot = palloc0(sizeof(Slot));
    Oid function;
    bool is_varlena;

    slot->is_root = parent == NULL;
    if (OidIsValid(type))
    {
        getTypeOutputInfo(type, &function, &is_varlena);
        fmgr_info(function, &slot->output);
    }
    return slot;
}

/* One write() of whole lines, so that those of other processes cannot come between their parts. */
static void
flush(Writer *writer)
{
    const char *path = ((LineWriter *) writer)->path;
    StringInfo lines = lines_of(writer);
    int file = OpenTransientFile(path, O_WRONLY | O_CREAT | O_APPEND);

    if (file >= 0)
        errno = ENOSPC; /* a short write sets none */
    if (file < 0 || write(file, lines->data, lines->len) != lines->len || CloseTransientFile(file))
        ereport(ERROR, errcode_for_file_access(), errmsg("could not write \"%s\": %m", path));
    writer->bytes += lines->len;
    resetStringInfo(lines);
}

static void
begin_list(Writer *writer, Slot *slot)
{
    appendStringInfoChar(next_item(writer), '[');
}

static void
end_list(Writer *writer, Slot *slot)
{
    appendStringInfoChar(lines_of(writer), ']');
}

static void
begin(Writer *writer, Slot *slot)
{
    slot->start = lines_of(writer)->len;
    begin_list(writer, slot);
}

static bool
end(Writer *writer, Slot *slot, RowError *error)
{
    appendStringInfoString(lines_of(writer), slot->is_root ? "]\n" : "]");
    if (slot->is_root && lines_of(writer)->len >= BATCH_BYTES)
        flush(writer);
    return true;
}

static void
discard(Writer *writer, Slot *slot)
{
    lines_of(writer)->len = slot->start;
}

/* Every value has a text, so there is never a row error. */
static int
put(Writer *writer, Slot *const *slots, const Datum *values, const bool *nulls, int count,
    RowError *error)
{
    for (int i = 0; i < count; i++)
    {
        if (nulls[i])
            appendStringInfoString(next_item(writer), "null");
        else
            escape_json(next_item(writer), OutputFunctionCall(&slots[i]->output, values[i]));
    }
    return count;
}

Writer *
new_line_writer(const char *path)
{
    LineWriter *writer = palloc(sizeof(LineWriter));

    writer->writer = (Writer){.bind = bind_slot,
                              .begin = begin,
                              .end = end,
                              .discard = discard,
                              .begin_list = begin_list,
                              .end_list = end_list,
                              .put = put,
                              .flush = flush};
    writer->path = path;
    initStringInfo(&writer->lines);
    return &writer->writer;
}
