/*
 * Implements DocumentStream for a file of BSON documents or of Extended JSON lines.  The file is
 * read through one buffer, which grows only as far as the largest document needs.
 */
#include "postgres.h"

#include <fcntl.h>
#include <unistd.h>

#include "common/string.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "mongodb/bson_append.h"
#include "mongodb/extended_json.h"
#include "mongodb/folder/file_stream.h"
#include "mongodb/folder/files.h"
#include "mongodb/well_formed.h"

#define READ_BYTES (256 * 1024)
#define SAMPLE_DOCUMENTS 100

/* An upper bound on the JSON of a document, in which an escape takes six bytes for one. */
#define MAX_JSON_BYTES (8 * MAX_DOCUMENT_BYTES)

typedef struct FileStream
{
    DocumentStream stream;
    MemoryContext context;
    MemoryContext parse_context;
    OpenFile *file;
    StringInfoData input; /* its cursor is at the start of the next document */
    StringInfoData parsed;
    int64 offset; /* of that cursor in the file */
    int64 lines;
    int64 remaining; /* documents that the limit still allows */
} FileStream;

static __attribute__((noreturn)) void
refuse_corrupt_file(const FileStream *self, const char *detail)
{
    ereport(ERROR, errcode(ERRCODE_BAD_COPY_FILE_FORMAT),
            errmsg("file \"%s\" is truncated or corrupt", self->file->path),
            errdetail("%s", detail), errhint("Dump or copy the collection again."));
}

static inline int
available(const FileStream *self)
{
    return self->input.len - self->input.cursor;
}

static const char *
consume(FileStream *self, int size)
{
    Assert(size <= available(self));
    self->input.cursor += size;
    self->offset += size;
    return self->input.data + self->input.cursor - size;
}

/* Returns false at the end of the file. */
static bool
read_more(FileStream *self)
{
    StringInfo input = &self->input;
    ssize_t size;

    if (input->cursor > 0)
        memmove(input->data, input->data + input->cursor, available(self));
    input->len -= input->cursor;
    input->cursor = 0;
    do
    {
        CHECK_FOR_INTERRUPTS();
        size = read(self->file->descriptor, reserve_bytes(input, READ_BYTES), READ_BYTES);
    } while (size < 0 && errno == EINTR);
    if (size < 0)
        file_error("read file", self->file->path);
    input->len += (int) size;
    return size > 0;
}

static bool
fill(FileStream *self, int size)
{
    while (available(self) < size)
    {
        if (!read_more(self))
            return false;
    }
    return true;
}

static void
require_bytes(FileStream *self, int size)
{
    if (!fill(self, size))
        refuse_corrupt_file(
            self, psprintf("It ends inside the document at byte " INT64_FORMAT ".", self->offset));
}

static const char *
next_bson(DocumentStream *stream, size_t *size)
{
    FileStream *self = (FileStream *) stream;
    int length;

    if (self->remaining == 0 || !fill(self, 1))
        return NULL;
    require_bytes(self, sizeof(int32));
    length = load_int32(self->input.data + self->input.cursor);
    if (length < EMPTY_DOCUMENT_BYTES || length > MAX_STORED_BYTES)
        refuse_corrupt_file(self, psprintf("The document at byte " INT64_FORMAT
                                           " claims to have %d bytes.",
                                           self->offset, length));
    require_bytes(self, length);
    if (!is_well_formed(self->input.data + self->input.cursor, length))
        refuse_corrupt_file(self, psprintf("The document at byte " INT64_FORMAT
                                           " is not valid BSON, or is nested over %d levels deep.",
                                           self->offset, MAX_STORED_DEPTH));
    self->remaining--;
    *size = length;
    return consume(self, length);
}

/* Returns the length of the next line including its newline, or 0 at the end of the file. */
static int
next_line_length(FileStream *self)
{
    int searched = 0;

    self->lines++;
    do
    {
        const char *line = self->input.data + self->input.cursor;
        const char *newline = memchr(line + searched, '\n', available(self) - searched);

        if (newline != NULL)
            return (int) (newline - line) + 1;
        searched = available(self);
        if (searched > MAX_JSON_BYTES)
            refuse_corrupt_file(
                self,
                psprintf("Line " INT64_FORMAT " is too long to be one document.", self->lines));
    } while (read_more(self));
    return searched;
}

static bool
is_blank(const char *line, int length)
{
    while (length > 0 && isspace((unsigned char) line[length - 1]))
        length--;
    return length == 0;
}

/* Parses into self->parsed.  Returns NULL on success, or a description of the problem. */
static const char *
parse_document(FileStream *self, const char *json, int length)
{
    MemoryContext outer;
    const char *problem;

    MemoryContextReset(self->parse_context);
    outer = MemoryContextSwitchTo(self->parse_context);
    resetStringInfo(&self->parsed);
    problem = parse_extended_json(&self->parsed, json, length);
    MemoryContextSwitchTo(outer);
    return problem;
}

static const char *
next_json(DocumentStream *stream, size_t *size)
{
    FileStream *self = (FileStream *) stream;
    int length;

    while (self->remaining > 0 && (length = next_line_length(self)) > 0)
    {
        const char *line = consume(self, length);
        const char *problem;

        if (is_blank(line, length))
            continue;
        problem = parse_document(self, line, length);
        if (problem != NULL)
            refuse_corrupt_file(self,
                                psprintf("On line " INT64_FORMAT ", %s.", self->lines, problem));
        self->remaining--;
        *size = self->parsed.len;
        return self->parsed.data;
    }
    return NULL;
}

static void
close_stream(DocumentStream *stream)
{
    MemoryContextDelete(((FileStream *) stream)->context);
}

/* Opening a named pipe would block until it has a writer, and could not be canceled. */
static OpenFile *
open_plain_file(const char *path)
{
    struct stat status;

    if (stat_path(path, &status) && !S_ISREG(status.st_mode))
        ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
                errmsg("\"%s\" is not a regular file", path),
                errhint("Move it out of the folder."));
    return open_file(pstrdup(path), O_RDONLY);
}

DocumentStream *
open_file_stream(const char *path, int64 limit)
{
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "uschema file stream", ALLOCSET_DEFAULT_SIZES);
    MemoryContext outer = MemoryContextSwitchTo(context);
    FileStream *self = palloc0(sizeof(FileStream));

    self->stream.next =
        path != NULL && pg_str_endswith(path, JSON_LINES_SUFFIX) ? next_json : next_bson;
    self->stream.close = close_stream;
    self->context = context;
    self->parse_context = AllocSetContextCreate(context, "uschema parse", ALLOCSET_DEFAULT_SIZES);
    initStringInfo(&self->input);
    initStringInfo(&self->parsed);
    if (path != NULL)
    {
        self->file = open_plain_file(path);
        self->remaining = limit > 0 ? limit : PG_INT64_MAX;
    }
    MemoryContextSwitchTo(outer);
    return &self->stream;
}

int64
estimate_documents(const char *path)
{
    DocumentStream *stream = open_file_stream(path, SAMPLE_DOCUMENTS);
    int64 documents = 0;
    struct stat status;
    size_t size;

    while (stream->next(stream, &size) != NULL)
        documents++;
    if (documents == SAMPLE_DOCUMENTS && stat_path(path, &status))
        documents = documents * status.st_size / ((FileStream *) stream)->offset;
    stream->close(stream);
    return documents;
}

const char *
read_json_file(const char *path)
{
    FileStream *self = (FileStream *) open_file_stream(path, 0);
    const char *problem;
    char *document;

    if (fill(self, MAX_JSON_BYTES))
        refuse_corrupt_file(self, "It is too long to be one document.");
    problem = parse_document(self, self->input.data, self->input.len);
    if (problem != NULL)
        refuse_corrupt_file(self, psprintf("It should be one JSON document, but %s.", problem));
    document = memcpy(palloc(self->parsed.len), self->parsed.data, self->parsed.len);
    close_stream(&self->stream);
    return document;
}
