/*
 * The indexes of a collection: what was indexed stays indexed, where MongoDB allows.
 */
#ifndef USCHEMA_MONGODB_MAPPING_INDEXES_H
#define USCHEMA_MONGODB_MAPPING_INDEXES_H

#include "mongodb/model/document.h"

/* For a collection that has all its properties.  Appends a Finding for what is lost or weakened. */
extern void add_indexes(Collection *collection, const UType *type, const PlanOptions *options,
                        List **findings);

/* Finding: the keys and indexes that the plan's collections lack, or do not enforce, and why. */
extern List *index_findings(const MigrationPlan *plan);

#endif
