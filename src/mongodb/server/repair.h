/*
 * Makes a staging collection equal to its source, keeping the documents that are already correct.
 * These functions read the source, so like run_task() they need the job's snapshot and
 * pin_settings().
 */
#ifndef USCHEMA_MONGODB_SERVER_REPAIR_H
#define USCHEMA_MONGODB_SERVER_REPAIR_H

#include "engine/engine.h"

/* Target.repair */
extern Tally repair_collection(Target *target, const Task *task, Reader *reader, List **changes);

/*
 * Target.finish.  A server that restarts can lose writes that it had acknowledged, so this counts
 * the documents and repairs the collection if some are missing.
 */
extern void finish_collection(Target *target, const TraceRow *root, Reader *reader,
                              int64 documents);

#endif
