/*
 * Counters tell an application where the source's sequences had got to.
 */
#ifndef USCHEMA_JOB_COUNTERS_H
#define USCHEMA_JOB_COUNTERS_H

#include "model/source.h"
#include "model/target.h"

/*
 * In the caller of a job that has the option.  Raises an error for a sequence that cannot be read,
 * and tells the user of those that a plain counter does not imitate.
 */
extern void check_counters(const MigrationPlan *plan);

/*
 * Reads the sequences as they are now, and the rows under the active snapshot, and stores the
 * counters.  Does nothing for a job without the option.
 */
extern void write_counters(Source *source, Target *target);

#endif
