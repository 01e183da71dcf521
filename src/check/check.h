/*
 * Finds out what a job would reject, change or leave out, before it runs.
 *
 * The plan's source must have an inspector, and for check_plan() its target must have checks.  Call
 * these under pin_settings(), once it is known that the source's schema still fits the plan.
 */
#ifndef USCHEMA_CHECK_CHECK_H
#define USCHEMA_CHECK_CHECK_H

#include "model/finding.h"
#include "model/plan.h"

/*
 * Returns the Findings that are printed below a plan's tree, the most severe first.  Reads the
 * catalog and the statistics that the current user may see, and never a row.
 */
extern List *plan_warnings(const MigrationPlan *plan);

/*
 * Returns Findings, each with a hint, on containers that a job would leave out although the user
 * did not exclude them, and on a plan that has no containers.
 */
extern List *plan_omissions(const MigrationPlan *plan);

/*
 * Returns Findings, each with a hint, on the keys, large objects and links that will not work in
 * the target as they do in the source.  Reads the rows of a join only if the target loses the
 * values that match nothing.
 */
extern List *plan_losses(const MigrationPlan *plan);

/*
 * Returns all Findings, the most severe first.  With `scan`, uses the rows instead of statistics.
 */
extern List *check_plan(const MigrationPlan *plan, bool scan);

/* arrange.c.  The most severe first, and the minor ones last within their severity. */
extern List *sort_findings(const List *findings);

/* Replaces many Findings of one kind with a single one, in the place of the first. */
extern List *group_findings(const List *findings);

/* The same, and then leaves out those that do not fit below a tree. */
extern List *shorten_findings(const List *findings);

#endif
