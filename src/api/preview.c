/*
 * uschema_preview: a plan's first documents, built as a migration would build them.
 */
#include "postgres.h"

#include "api/arguments.h"
#include "api/planning.h"
#include "compat.h"
#include "datum/settings.h"
#include "engine/engine.h"
#include "mongodb/document_writer.h"
#include "mongodb/extended_json.h"
#include "postgres/reader.h"

typedef struct PreviewSink
{
    DocumentSink sink;
    FunctionCallInfo fcinfo;
} PreviewSink;

static void
return_document(DocumentSink *sink, const char *document, size_t size, int count)
{
    StringInfoData json;

    initStringInfo(&json);
    (void) append_extended_json(&json, document, JSON_RELAXED);
    add_text_row(((PreviewSink *) sink)->fcinfo, (const char *const[]){json.data});
}

PG_FUNCTION_INFO_V1(uschema_preview);

Datum
uschema_preview(PG_FUNCTION_ARGS)
{
    const char *plan_name = text_argument(fcinfo, 0, "plan");
    const char *collection_name = text_argument(fcinfo, 1, "collection");
    int max_documents = int_argument(fcinfo, 2, "max_documents", 0, PG_INT32_MAX);
    int settings = pin_settings();
    const MigrationPlan *plan = open_or_draft_plan(plan_name);
    const Collection *collection = require_collection(plan, collection_name);
    PreviewSink preview = {
        .sink = {.write = return_document, .batch_documents = 1},
        .fcinfo = fcinfo,
    };

    begin_rows(fcinfo);
    for_each_item (TraceLink, root, plan_roots(plan))
    {
        if (root->target == &collection->element && max_documents > 0)
            (void) run_task(&(Task){.root = root, .range = "", .limit = max_documents},
                            postgres_reader(READ_FIRST_ROWS), document_writer(plan, &preview.sink));
    }
    unpin_settings(settings);
    return (Datum) 0;
}
