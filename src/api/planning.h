/*
 * The steps that SQL routines share to make, change and open plans.  Call pin_settings() first.
 */
#ifndef USCHEMA_API_PLANNING_H
#define USCHEMA_API_PLANNING_H

#include "model/plan.h"

/*
 * Locks the name, and returns a plan without models.  If the current user has a plan of that name,
 * it has that one's id and scripts.
 */
extern MigrationPlan *begin_plan(const char *name, PlanDirection direction, PlanOptions options);

/* begin_plan() and finish_plan() for the tables that the options choose. */
extern MigrationPlan *plan_tables(const char *name, PlanOptions options);

/* Given its source model: maps it to U-Schema, replays the scripts, maps on, checks and saves. */
extern void finish_plan(MigrationPlan *plan);

/* Applies one more script to the current user's plan of this name, maps on, checks and saves. */
extern MigrationPlan *adapt_plan(const char *name, const char *script);

/*
 * The current user's plan of this name, which must have this direction.  One that reads tables has
 * them locked, and is refused if they have changed or the user may not read them.
 */
extern MigrationPlan *open_plan(const char *name, PlanDirection direction);

/* The same towards documents; but a schema of this name with no plan is planned and saved first. */
extern MigrationPlan *open_or_make_plan(const char *name);

/* The same, but that such a plan is not saved, and its id is 0: for routines that only read. */
extern MigrationPlan *open_or_draft_plan(const char *name);

/* The collection of this name, or an error that lists those of the plan. */
extern Collection *require_collection(const MigrationPlan *plan, const char *name);

/* The tree and the warnings, for return_lines(). */
extern char *describe_plan(const MigrationPlan *plan);

/* Raises a WARNING for each Finding, all of which have a hint. */
extern void warn_of_findings(const List *findings);

#endif
