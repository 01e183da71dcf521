/*
 * Makes a staged collection equal to its source, keeping the documents that are right already.
 * The source is read as run_task() does: under the job's snapshot and pin_settings().
 */
#ifndef USCHEMA_MONGODB_SERVER_RECONCILE_H
#define USCHEMA_MONGODB_SERVER_RECONCILE_H

#include "engine/engine.h"
#include "mongodb/target.h"

/*
 * Stands in for run_task() over the whole of a collection that Target.prepare returned.  The task's
 * handlers hear of each row once, and the tally and `changes` (ValueChange) are those of a load.
 */
extern Tally reconcile_collection(Target *target, const Task *task, Reader *reader, List **changes);

/* Target.finish, after putting back any documents that the target has lost. */
extern void finish_collection(Target *target, const TraceLink *root, Reader *reader,
                              int64 documents);

#endif
