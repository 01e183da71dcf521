/*
 * Makes a staged collection equal to its source, keeping the documents that are right already.
 * The source is read as run_task() does: under the job's snapshot and pin_settings().
 */
#ifndef USCHEMA_MONGODB_SERVER_RECONCILE_H
#define USCHEMA_MONGODB_SERVER_RECONCILE_H

#include "engine/engine.h"
#include "model/target.h"

/* Target.repair */
extern Tally reconcile_collection(Target *target, const Task *task, Reader *reader, List **changes);

/* Target.finish.  A server that restarts can forget writes that it had acknowledged. */
extern void finish_collection(Target *target, const TraceRow *root, Reader *reader,
                              int64 documents);

#endif
