/*
 * Publishing gives staged data its final names.  These steps protect what that replaces.
 */
#ifndef USCHEMA_JOB_PUBLISHING_H
#define USCHEMA_JOB_PUBLISHING_H

#include "job/job.h"

/* Calls Target.check, after loading the record of what earlier jobs published. */
extern void check_target(Target *target);

/* Warns of what the job will replace or drop, and returns the LostSettings. */
extern List *announce_losses(Target *target);

/*
 * Gives the staged containers their final names.  Raises an error instead if that would lose a
 * setting that is not in `announced`.  Before the renames it commits the job's transaction, which
 * releases the snapshot and the locks, and begins another.
 */
extern void publish_outputs(Job *job, Target *target, const List *announced);

#endif
