/*
 * The mappings between the relational model and U-Schema.
 */
#ifndef USCHEMA_POSTGRES_MAPPING_MAPPING_H
#define USCHEMA_POSTGRES_MAPPING_MAPPING_H

#include "postgres/model/relational.h"

extern void map_relational_to_uschema(MigrationPlan *plan);
extern void map_uschema_to_relational(MigrationPlan *plan);

/* Returns a Fidelity for each of the paper's six categories. */
extern List *measure_fidelity(const MigrationPlan *forward, const MigrationPlan *back);

#endif
