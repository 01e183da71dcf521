/*
 * Implements DataModel.preview.  It builds a collection's first documents exactly as a job would,
 * and prints each as Extended JSON.
 */
#include "postgres.h"

#include "engine/engine.h"
#include "mongodb/adapter.h"
#include "mongodb/document_writer.h"
#include "mongodb/extended_json.h"

typedef struct PreviewSink
{
    DocumentSink sink;
    void (*show)(void *context, const char *text);
    void *context;
} PreviewSink;

static void
show_document(DocumentSink *sink, const char *document, size_t size, int count)
{
    const PreviewSink *preview = (PreviewSink *) sink;
    StringInfo json = makeStringInfo();

    (void) append_extended_json(json, document, JSON_RELAXED);
    preview->show(preview->context, json->data);
}

void
preview_documents(const MigrationPlan *plan, const TraceRow *root, Reader *reader, int limit,
                  void (*show)(void *context, const char *text), void *context)
{
    PreviewSink preview = {{.write = show_document, .batch_documents = 1}, show, context};

    (void) run_task(&(Task){.root = root, .range = "", .limit = limit}, reader,
                    document_writer(plan, &preview.sink));
}
