/*
 * Which containers of a plan's target a script has changed.
 */
#ifndef USCHEMA_RENDER_CHANGES_H
#define USCHEMA_RENDER_CHANGES_H

#include "model/plan.h"

/* What a plan's containers were like.  It stays valid while scripts edit the plan. */
typedef struct PlanSnapshot PlanSnapshot;

typedef struct PlanChanges
{
    List *changed; /* Element: the containers that differ, among them the new and the renamed */
    List *added;   /* char * */
    List *renamed; /* char *: "old → new" */
    List *removed; /* char * */
    int unchanged;
} PlanChanges;

extern PlanSnapshot *snapshot_plan(const MigrationPlan *plan);

/* The plan must still have the source model that it had for the snapshot. */
extern PlanChanges changes_since(const PlanSnapshot *before, const MigrationPlan *plan);

/* The tree of the changed containers, and a line that counts the changes. */
extern char *render_changes(const MigrationPlan *plan, const PlanChanges *changes);

#endif
