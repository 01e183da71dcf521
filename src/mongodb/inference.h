/*
 * Builds the document model of a database from its validators, its indexes and its documents.
 */
#ifndef USCHEMA_MONGODB_INFERENCE_H
#define USCHEMA_MONGODB_INFERENCE_H

#include "mongodb/document_stream.h"
#include "mongodb/model/document.h"

/*
 * Sets the plan's document model, from `sample` documents of each collection; 0 for all.  Returns
 * the source's StoredCollections.
 */
extern List *infer_documents(MigrationPlan *plan, DocumentSource *source, int64 sample);

/* The same from nothing but what render_json_schema() prints. */
extern void parse_json_schema(MigrationPlan *plan, const char *json_schema);

/* A WARNING for each index or option of the StoredCollections that the plan's tables lose. */
extern void warn_of_lost_rules(const MigrationPlan *plan, const List *collections);

/* Gives the plan's sequences the positions that the StoredCollections' validators hold now. */
extern void refresh_sequence_values(const MigrationPlan *plan, const List *collections);

#endif
