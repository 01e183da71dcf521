/*
 * How much of a relational model survives the way to documents and back.
 */
#ifndef USCHEMA_POSTGRES_MAPPING_FIDELITY_H
#define USCHEMA_POSTGRES_MAPPING_FIDELITY_H

#include "model/plan.h"

typedef struct Fidelity
{
    const char *category;
    int original; /* how many elements the source has */
    int rebuilt;
    int matched;
} Fidelity;

/* Fidelity, for each of the paper's six categories. */
extern List *measure_fidelity(const MigrationPlan *forward, const MigrationPlan *back);

#endif
