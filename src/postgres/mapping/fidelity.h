/*
 * How much of a relational model survives the way to documents and back.
 */
#ifndef USCHEMA_POSTGRES_MAPPING_FIDELITY_H
#define USCHEMA_POSTGRES_MAPPING_FIDELITY_H

#include "postgres/model/relational.h"

/* Fidelity, for each of the paper's six categories. */
extern List *measure_fidelity(const MigrationPlan *forward, const MigrationPlan *back);

#endif
