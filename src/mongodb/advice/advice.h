/*
 * Advice on the shape of a plan's documents, as an Orion script.
 */
#ifndef USCHEMA_MONGODB_ADVICE_ADVICE_H
#define USCHEMA_MONGODB_ADVICE_ADVICE_H

#include "mongodb/model/document.h"

/*
 * A script that applies to the plan, which is left as it is.  Reads the plan's tables: call it
 * under pin_settings(), with a plan that check_plan_rights() and check_plan_current() accept.
 */
extern char *advise_plan(const MigrationPlan *plan);

#endif
