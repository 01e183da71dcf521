/*
 * Serializes the changes to a plan, and excludes them while its job runs.  Plans are locked by
 * owner and name, so that two sessions cannot both create the same one.
 */
#ifndef USCHEMA_STORE_PLAN_LOCK_H
#define USCHEMA_STORE_PLAN_LOCK_H

/*
 * Waits for other transactions that change the plan, and keeps them waiting until this one ends.
 * Raises an error while a job has claimed it.
 */
extern void lock_plan(const char *owner, const char *name);

/*
 * Waits for transactions that change the plan, then claims it for a job.  The claim lasts across
 * transactions, until release_plan(), an abort or the end of this process.  Returns false if
 * another process holds it.  Load the plan afterwards.
 */
extern bool claim_plan(const char *owner, const char *name);
extern void release_plan(const char *owner, const char *name);

#endif
