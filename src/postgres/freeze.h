/*
 * Holds a migration's source still, as it is at one instant.
 */
#ifndef USCHEMA_POSTGRES_FREEZE_H
#define USCHEMA_POSTGRES_FREEZE_H

#include "model/plan.h"

/*
 * Locks the plan's tables, pushes the transaction's first snapshot, and checks the plan against
 * them.  Returns the Oids of the tables and their partitions.
 */
extern List *freeze_source(const MigrationPlan *plan);

/* Under that snapshot: raises an error if a worker may have read the rows of any other relation. */
extern void check_still_frozen(const MigrationPlan *plan, const List *relations);

#endif
