/*
 * PostgreSQL as a source and as a target.
 */
#ifndef USCHEMA_POSTGRES_ADAPTER_H
#define USCHEMA_POSTGRES_ADAPTER_H

#include "model/source.h"
#include "model/target.h"

extern const Adapter postgres_adapter;

/* The tables of the database that we run in. */
extern Source *new_table_source(void);
extern Target *new_table_target(const MigrationPlan *plan, const Endpoint *endpoint);

#endif
