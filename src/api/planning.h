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
 * Locks the name, and returns a plan without models.  If the current user already has a plan of
 * that name, the new plan takes over its id and scripts.
 */
extern MigrationPlan *begin_plan(const char *name, const char *planner, PlanOptions options);

/*
 * Reads the source's schema, maps it with the plan's scripts, and saves the plan.  For a source in
 * this database, pass NULL and 0.
 */
extern MigrationPlan *finish_plan(MigrationPlan *plan, const Endpoint *endpoint, int sample);

/* begin_plan() and finish_plan(), for the schemas of this database that the options name. */
extern MigrationPlan *plan_schemas(const char *name, PlanOptions options);

/* Calls Source.lock on the plan's source, and returns the plan. */
extern MigrationPlan *ready_to_read(MigrationPlan *plan);

/* Whether the plan's target is the database that we run in. */
static inline bool
imports(const PlanKind *kind)
{
    return kind->target->resolve == NULL;
}

/*
 * Loads the current user's plan of this name, and calls Source.lock on its source.  Raises an error
 * if the plan is an import and `planner` makes migrations, or the reverse.
 */
extern MigrationPlan *open_plan(const char *name, const char *planner);

/* Opens a migration plan.  If there is none but a schema has this name, plans that schema first. */
extern MigrationPlan *open_or_make_plan(const char *name);

/* Like open_or_make_plan(), for routines that only read: a new plan is not saved, and has id 0. */
extern MigrationPlan *open_or_draft_plan(const char *name);

/* "from tables to documents" */
extern const char *direction_phrase(const MigrationPlan *plan);

/* Raises an error for a routine that needs an optional method which the plan's adapters lack. */
static inline void
require_support(const MigrationPlan *plan, bool is_supported, const char *routine)
{
    if (!is_supported)
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("%s does not support plans %s", routine, direction_phrase(plan)));
}

/* The Findings that belong below the tree of a plan that was just mapped, the most serious first.
 */
extern List *plan_findings(const MigrationPlan *plan);

/* The tree and the warnings, for return_lines(). */
extern char *describe_plan(const MigrationPlan *plan);

/* The lines that end a new plan's description if uschema_advise would improve it; or "". */
extern const char *advice_pointer(const MigrationPlan *plan);

/* Raises a WARNING for each Finding, or for many of one kind.  Each must have a hint. */
extern void warn_of_findings(const List *findings);

#endif
