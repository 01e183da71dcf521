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
extern List *infer_documents(MigrationPlan *plan, DocumentDatabase *source, int64 sample);

/* DataModel.read_back: builds the model of `back` only from what render_json_schema() prints. */
extern void read_validators(const MigrationPlan *forward, MigrationPlan *back);

/*
 * Raises a WARNING for each index or option of the StoredCollections that the plan's tables lose.
 */
extern void warn_of_lost_rules(const MigrationPlan *plan, const List *collections);

/* Gives the target's sequences the current values found in the StoredCollections' validators. */
extern void refresh_sequence_values(const MigrationPlan *plan, const List *collections);

#endif
