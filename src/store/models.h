/*
 * A plan's three models and two traces as rows.  Each object that the models reach is one row, with
 * an id that is unique in the plan; pointers are such ids, and lists are arrays in their order.
 * Call these between open_catalog() and close_catalog().
 */
#ifndef USCHEMA_STORE_MODELS_H
#define USCHEMA_STORE_MODELS_H

#include "model/plan.h"
#include "model/classes.h"

/* The models themselves are always the first three objects. */
#define RELATIONAL_SCHEMA_ID 1
#define USCHEMA_ID 2
#define DOCUMENT_SCHEMA_ID 3

/* Returns the checksum that load_models() needs. */
extern uint64 save_models(MigrationPlan *plan);

/* Raises an error unless the rows are those that were saved. */
extern void load_models(MigrationPlan *plan, uint64 checksum);

extern void delete_models(int64 plan_id);

#endif
