/*
 * Compares a stored collection with what its plan makes of the source.
 */
#ifndef USCHEMA_MONGODB_COMPARE_VERIFY_H
#define USCHEMA_MONGODB_COMPARE_VERIFY_H

#include "model/adapter.h"
#include "model/plan.h"
#include "mongodb/document_stream.h"

typedef struct Verdict
{
    int64 expected;
    int64 found;
    int64 missing;
    int64 extra;
    int64 different;
    int64 rejected; /* rows that cannot be stored */
    char *examples; /* "missing: 4, 7; different: 9"; NULL if all is equal */
} Verdict;

/* Reads the source as run_task() does.  Rows that cannot be stored are not expected. */
extern Verdict verify_collection(const MigrationPlan *plan, const TraceLink *root, Reader *reader,
                                 DocumentSource *source);

#endif
