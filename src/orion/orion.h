/*
 * Orion, the language in which users adapt a plan's U-Schema model.
 */
#ifndef USCHEMA_ORION_ORION_H
#define USCHEMA_ORION_ORION_H

#include "model/plan.h"

/*
 * Parses the whole script, then applies its operations in order to plan->pivot.  It reads the
 * plan's options and direction, and touches neither plan->scripts nor the target model, which the
 * caller maps again.  After an ERROR the pivot is half edited, and must not be saved.
 *
 * Returns the number of operations: 0 for a script of comments alone, which is no error.
 */
extern int apply_orion_script(MigrationPlan *plan, const char *text);

/* An operation that a new script may not hold, but that an earlier version accepted. */
typedef struct Refusal
{
    const char *message;
    const char *hint;
    const UFeature *feature; /* the reference whose path was guessed, or NULL */
} Refusal;

/*
 * Applies plan->scripts in the same way, but gives such operations the result that they used to
 * have, so that a stored plan can always be made again.  Returns a Refusal for each.
 */
extern List *replay_orion_scripts(MigrationPlan *plan);

#endif
