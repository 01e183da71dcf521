/*
 * Keeps changes to a plan apart from each other and from its job.  Plans are locked by owner and
 * name, so that two sessions cannot both create one.
 */
#ifndef USCHEMA_STORE_PLAN_LOCK_H
#define USCHEMA_STORE_PLAN_LOCK_H

/*
 * Waits for other transactions that change the plan, and keeps them waiting until this one ends.
 * Raises an error while a job has claimed it.
 */
extern void lock_plan(const char *owner, const char *name);

/*
 * Waits for transactions that change the plan, then claims it across transactions, until the
 * release, an abort or the end of this process.  False if another process has.  Load the plan
 * afterwards.
 */
extern bool claim_plan(const char *owner, const char *name);
extern void release_plan(const char *owner, const char *name);

#endif
