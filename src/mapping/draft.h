/*
 * Drafts: a plan made again from its tables and scripts, in memory, to be looked at and dropped.
 */
#ifndef USCHEMA_MAPPING_DRAFT_H
#define USCHEMA_MAPPING_DRAFT_H

#include "model/plan.h"

/*
 * Hides what a draft's operations say, as it would speak of changes that have not been made.
 * Returns the level to pass to AtEOXact_GUC().
 */
extern int hide_notices(void);

/* Gives a copy of a plan a new U-Schema model.  Returns what replay_orion_scripts() does. */
extern List *replay_into_draft(MigrationPlan *draft);

#endif
