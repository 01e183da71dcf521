/*
 * What a plan from tables to documents would refuse, change or leave behind.
 * Call these under pin_settings(), with a plan that check_plan_current() accepts.
 */
#ifndef USCHEMA_CHECK_CHECK_H
#define USCHEMA_CHECK_CHECK_H

#include "model/finding.h"
#include "model/plan.h"

/*
 * Finding, the gravest first: the few worth printing below a plan's tree.  Reads the catalog and
 * the statistics that the current user may see, never a row.
 */
extern List *plan_warnings(const MigrationPlan *plan);

/* Finding, each with a hint: the tables that a job would leave out unasked, or that it has none. */
extern List *plan_omissions(const MigrationPlan *plan);

/*
 * The same: the keys, large objects and links that will not be in MongoDB what they are here.  It
 * reads the rows of a join only if the documents lose the values that match nothing.
 */
extern List *plan_losses(const MigrationPlan *plan);

/* Finding, the gravest first: all of them.  With `scan`, from the data and not its statistics. */
extern List *check_plan(const MigrationPlan *plan, bool scan);

#endif
