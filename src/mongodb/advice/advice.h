/*
 * Advice on the shape of a plan's documents, as an Orion script.
 */
#ifndef USCHEMA_MONGODB_ADVICE_ADVICE_H
#define USCHEMA_MONGODB_ADVICE_ADVICE_H

#include "mongodb/model/document.h"

/*
 * Returns a script that applies to the plan, and does not change the plan.  It reads the source, so
 * call it under pin_settings() and after Source.lock.
 */
extern char *advise_plan(const MigrationPlan *plan);

#endif
