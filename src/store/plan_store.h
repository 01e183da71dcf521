/*
 * Plans in the tables of the schema uschema.  A plan belongs to the role that made it, and its name
 * is unique among that role's plans.  What is loaded is allocated in the current memory context.
 */
#ifndef USCHEMA_STORE_PLAN_STORE_H
#define USCHEMA_STORE_PLAN_STORE_H

#include "model/plan.h"

typedef enum PlanSearch
{
    OWN_PLANS,    /* to run or change one */
    VISIBLE_PLANS /* to show, drop or cancel one: a superuser also finds another role's */
} PlanSearch;

/* The role whose plans OWN_PLANS finds. */
extern char *current_role_name(void);

/* The plan's id.  If there is none, find_plan() returns 0, and require_plan() raises an error. */
extern int64 find_plan(const char *name, PlanSearch search);
extern int64 require_plan(const char *name, PlanSearch search);

/* The caller must have checked who owns the plan. */
extern MigrationPlan *load_plan(int64 id);

/* Only its row of uschema.plans: the models are NULL. */
extern MigrationPlan *load_plan_header(int64 id);

/*
 * Stores a new plan for the current user, or replaces the one of this name and keeps its jobs.
 * Sets plan->id.  The caller must hold lock_plan().
 */
extern void save_plan(MigrationPlan *plan);

/* Deletes the plan, and its jobs through ON DELETE CASCADE. */
extern void drop_plan(int64 id);

#endif
