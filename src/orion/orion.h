/*
 * Orion is the language in which users adapt a plan's U-Schema model.  This is the entry point for
 * applying a script.
 *
 * parse/ turns the script into a list of operations, operations/ has a function for each kind of
 * operation, and edit/ has the tools that those functions share.  Orion never reads a row.  It
 * changes types, features and their recipes, and the data follows because Readers compute the
 * recipes.
 */
#ifndef USCHEMA_ORION_ORION_H
#define USCHEMA_ORION_ORION_H

#include "model/plan.h"

/*
 * Parses the whole script, then applies its operations in order to plan->pivot.  It reads the
 * plan's options and data models.  It changes neither plan->scripts nor the target model, which the
 * caller must map again.  After an ERROR the pivot is half edited, and must not be saved.
 *
 * Returns the script as the plan must store it (see edit/sql.c).  That is NULL for one that has
 * only comments, which is not an error.
 */
extern char *apply_orion_script(MigrationPlan *plan, const char *text);

/* An operation that is an error in a new script, but that an earlier version accepted. */
typedef struct Refusal
{
    const char *message;
    const char *hint;
    const UFeature *feature; /* the reference whose path was guessed, or NULL */
} Refusal;

/*
 * Applies plan->scripts in the same way, but gives refused operations the result that they had in
 * the earlier version, so that a stored plan can always be rebuilt.  Returns a Refusal for each of
 * them.
 */
extern List *replay_orion_scripts(MigrationPlan *plan);

#endif
