/*
 * The steps from a plan's source model to its target model, for any pair of data models.
 */
#ifndef USCHEMA_MAPPING_MAPPING_H
#define USCHEMA_MAPPING_MAPPING_H

#include "model/plan.h"

/* Maps the source model to U-Schema, and replays the plan's scripts.  Returns their Refusals. */
extern List *map_to_uschema(MigrationPlan *plan);

/*
 * The same, with a WARNING for each Refusal, and then maps U-Schema to the target model.  Raises an
 * error if the source cannot be read as the scripts ask.
 */
extern void map_plan(MigrationPlan *plan);

/* Applies one more script, and maps to the target again.  Returns false if it has no operations. */
extern bool add_script(MigrationPlan *plan, const char *script);

/*
 * Maps the stored source model again, without the last script.  The other scripts have been applied
 * before, so this neither repeats their notices nor asks the source whether it can be read.
 */
extern void remove_last_script(MigrationPlan *plan);

/*
 * For work on a draft, a copy of a plan that is mapped again only to be looked at.  Hides the
 * messages of its operations, and returns the level to pass to AtEOXact_GUC().
 */
extern int hide_notices(void);

#endif
