/*
 * A DocumentSink that appends to a file.
 *
 * Each batch is a single write() to a file opened with O_APPEND.  Several workers can therefore
 * share one file without locking, and no partial files have to be merged afterwards.
 */
#include "postgres.h"

#include <fcntl.h>

#include "mongodb/bson_append.h"
#include "mongodb/bson_lookup.h"
#include "mongodb/extended_json.h"
#include "mongodb/folder/file_sink.h"
#include "mongodb/folder/files.h"

/* Small enough that a batch is still in the CPU cache when the kernel copies it. */
#define BATCH_BYTES (256 * 1024)
#define WRITEBACK_BYTES (4 * 1024 * 1024)

typedef struct FileSink
{
    DocumentSink sink;
    const Collection *collection;
    OpenFile *file;
    size_t unflushed;
    StringInfoData lines;
} FileSink;

/* Asks the kernel to start writing back dirty pages, so that the final fsync has little to do. */
static void
start_writeback(FileSink *self)
{
#ifdef HAVE_SYNC_FILE_RANGE
    (void) sync_file_range(self->file->descriptor, 0, 0, SYNC_FILE_RANGE_WRITE);
#endif
    self->unflushed = 0;
}

static void
append_batch(DocumentSink *sink, const char *documents, size_t size, int count)
{
    FileSink *self = (FileSink *) sink;

    write_file(self->file, documents, size);
    self->unflushed += size;
    if (self->unflushed >= WRITEBACK_BYTES)
        start_writeback(self);
}

static void
refuse_misread_key(const FileSink *self, const char *document, const char *key)
{
    StringInfoData id;
    bson_iter_t first = iterate_document(document);

    initStringInfo(&id);
    if (bson_iter_next(&first))
        append_extended_json_value(&id, &first, JSON_RELAXED);
    ereport(
        ERROR, errcode(ERRCODE_DATA_EXCEPTION),
        errmsg("the document of collection \"%s\" with _id %s cannot be written as Extended JSON",
               self->collection->element.name, id.data),
        errdetail("It has the key \"%s\", which mongoimport would interpret as the name of a type.",
                  key),
        errhint("Migrate with format => 'bson', which keeps every key as it is."));
}

static void
write_json(DocumentSink *sink, const char *documents, size_t size, int count)
{
    FileSink *self = (FileSink *) sink;

    resetStringInfo(&self->lines);
    for (const char *next = documents; next < documents + size; next += load_int32(next))
    {
        const char *misread_key = append_extended_json(&self->lines, next, JSON_CANONICAL);

        if (misread_key != NULL)
            refuse_misread_key(self, next, misread_key);
        append_byte(&self->lines, '\n');
    }
    append_batch(sink, self->lines.data, self->lines.len, count);
}

DocumentSink *
open_file_sink(const char *path, const Collection *collection, const JobOptions *options)
{
    FileSink *self = palloc0(sizeof(FileSink));

    self->sink.write = options->format == FOLDER_JSON ? write_json : append_batch;
    self->sink.batch_bytes = BATCH_BYTES;
    self->sink.batch_documents = options->batch_size > 0 ? options->batch_size : INT_MAX;
    self->collection = collection;
    self->file = open_file(path, O_WRONLY | O_APPEND);
    initStringInfo(&self->lines);
    return &self->sink;
}

void
close_file_sink(DocumentSink *sink)
{
    FileSink *self = (FileSink *) sink;

    start_writeback(self);
    close_file(self->file);
    pfree(self->lines.data);
}
