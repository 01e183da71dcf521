/*
 * The indexes of a collection.  What the source indexes stays indexed, as far as MongoDB allows.
 */
#ifndef USCHEMA_MONGODB_MAPPING_INDEXES_H
#define USCHEMA_MONGODB_MAPPING_INDEXES_H

#include "mongodb/model/document.h"

/*
 * Call it once the collection has all its properties.  Appends a Finding for each index that is
 * lost or weakened.
 */
extern void add_indexes(const MigrationPlan *plan, Collection *collection, const UType *type,
                        List **findings);

/* Like add_indexes(), but returns a PlannedIndex for each index that is made or refused. */
extern List *plan_indexes(const MigrationPlan *plan, Collection *collection, const UType *type);

/* DataModel.planned_indexes */
extern List *root_indexes(const MigrationPlan *plan, UType *root);

/* Finding: the keys and indexes that the plan's collections lack, or do not enforce, and why. */
extern List *index_findings(const MigrationPlan *plan);

#endif
