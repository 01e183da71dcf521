/*
 * The four transformations.  Each reads one model of the plan, and replaces the next one with its
 * trace.  The second half of either direction runs again after every Orion script.
 */
#ifndef USCHEMA_MAPPING_MAPPING_H
#define USCHEMA_MAPPING_MAPPING_H

#include "model/plan.h"

extern void map_relational_to_uschema(MigrationPlan *plan);
extern void map_uschema_to_document(MigrationPlan *plan);

extern void map_document_to_uschema(MigrationPlan *plan);
extern void map_uschema_to_relational(MigrationPlan *plan);

#endif
