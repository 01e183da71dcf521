/*
 * The Writer that builds BSON documents, and hands them to a sink in batches.
 */
#ifndef USCHEMA_MONGODB_DOCUMENT_WRITER_H
#define USCHEMA_MONGODB_DOCUMENT_WRITER_H

#include "model/target.h"
#include "mongodb/encoder.h"
#include "mongodb/model/document.h"
#include "mongodb/sink.h"

/* For one run_task().  With no sink, documents are built and dropped. */
extern Writer *document_writer(const MigrationPlan *plan, DocumentSink *sink);

/*
 * Returns the ValueChanges of a finished task, in the memory context that the writer was made in.
 */
extern List *document_writer_changes(const Writer *writer);

extern DocumentSink *document_writer_sink(const Writer *writer);

#endif
