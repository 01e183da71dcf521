/*
 * A plan's three models and two traces as rows.  Each object that the models reach is one row, with
 * an id that is unique in the plan; pointers are such ids, and lists are arrays in their order.
 * Call these between open_store() and close_store().
 */
#ifndef USCHEMA_STORE_MODELS_H
#define USCHEMA_STORE_MODELS_H

#include "model/plan.h"

/* The roots of the three models are always the first three objects, with U-Schema's in the middle.
 */
#define USCHEMA_ID 2

/* ModelClass: those that a plan is loaded from. */
extern List *loaded_classes(void);

/* Returns the checksum that load_models() needs. */
extern uint64 save_models(MigrationPlan *plan);

/* Raises an error unless the rows are those that were saved. */
extern void load_models(MigrationPlan *plan, uint64 checksum);

extern void delete_models(int64 plan_id);

#endif
