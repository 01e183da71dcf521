/*
 * The leader's care for what a migration replaces: whose it is, and what is lost with it.
 */
#ifndef USCHEMA_JOB_PUBLISHING_H
#define USCHEMA_JOB_PUBLISHING_H

#include "job/job.h"

/* Target.check, with what earlier jobs published. */
extern void check_target(Target *target);

/* Warns of each setting that replacing will lose, and returns them (LostSetting). */
extern List *warn_of_lost_settings(Target *target);

/*
 * Gives the collections their names, unless that would lose a setting that was not `announced`.
 * Commits the job's transaction first, which ends its snapshot and locks, and begins another.
 */
extern void publish_collections(Job *job, Target *target, const List *announced);

#endif
