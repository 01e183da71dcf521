/*
 * The Writer that builds BSON documents, and hands them to a sink in batches.
 */
#ifndef USCHEMA_MONGODB_DOCUMENT_WRITER_H
#define USCHEMA_MONGODB_DOCUMENT_WRITER_H

#include "model/plan.h"
#include "mongodb/encoder.h"
#include "mongodb/sink.h"

/* How many stored values of one source column were changed in one way. */
typedef struct ValueChange
{
    const Column *column; /* NULL for a constant */
    const Property *property;
    ChangeKind kind;
    int64 count;
} ValueChange;

/* For one run_task().  With no sink, documents are built and dropped. */
extern Writer *document_writer(const MigrationPlan *plan, DocumentSink *sink);

/* ValueChange, once the task is over; in the memory context that the writer was made in. */
extern List *document_writer_changes(const Writer *writer);

#endif
