/*
 * The steps that SQL routines share to make, change and open plans.  Call pin_settings() first.
 */
#ifndef USCHEMA_API_PLANNING_H
#define USCHEMA_API_PLANNING_H

#include "model/plan.h"

/* The SQL functions that plan a migration and an import. */
#define SCHEMA_PLANNER "uschema_plan"
#define INFERRING_PLANNER "uschema_infer"

/*
 * Locks the name, and returns a plan without models.  If the current user has a plan of that name,
 * it has that one's id and scripts.
 */
extern MigrationPlan *begin_plan(const char *name, const char *planner, PlanOptions options);

/*
 * Reads the source's schema, maps it with the plan's scripts, and saves the plan.  For a source in
 * this database, pass NULL and 0.
 */
extern MigrationPlan *finish_plan(MigrationPlan *plan, const Endpoint *endpoint, int sample);

/* Both steps, for the schemas of this database that the options choose. */
extern MigrationPlan *plan_schemas(const char *name, PlanOptions options);

/* Applies one more script to the current user's plan of this name, maps on, checks and saves. */
extern MigrationPlan *adapt_plan(const char *name, const char *script);

/*
 * The current user's plan of this name.  It must move data out of this database or into it, as
 * the plans of that planner do.  Its source is checked and locked, as Source.lock says.
 */
extern MigrationPlan *open_plan(const char *name, const char *planner);

/* The same for SCHEMA_PLANNER.  A schema of this name that has no plan is planned first. */
extern MigrationPlan *open_or_make_plan(const char *name);

/* The same for routines that only read: such a new plan is not saved, and its id is 0. */
extern MigrationPlan *open_or_draft_plan(const char *name);

/* Raises an error for a routine that needs an optional method which the plan's adapters lack. */
extern void require_support(const MigrationPlan *plan, bool is_supported, const char *routine);

/* The tree and the warnings, for return_lines(). */
extern char *describe_plan(const MigrationPlan *plan);

/* Raises a WARNING for each Finding, all of which have a hint. */
extern void warn_of_findings(const List *findings);

#endif
