/*
 * Builds the document model of a database from its validators, its indexes and its documents.
 */
#ifndef USCHEMA_MONGODB_INFERENCE_H
#define USCHEMA_MONGODB_INFERENCE_H

#include "model/plan.h"
#include "mongodb/document_stream.h"

/* Sets the plan's document model, from `sample` documents of each collection; 0 for all. */
extern void infer_documents(MigrationPlan *plan, DocumentSource *source, int64 sample);

/* The same from nothing but what render_json_schema() prints. */
extern void parse_json_schema(MigrationPlan *plan, const char *json_schema);

#endif
