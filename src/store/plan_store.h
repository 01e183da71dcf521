/*
 * Plans in the tables of the schema uschema.  A plan belongs to the role that made it, and its name
 * is unique among that role's.  What is loaded is allocated in the current memory context.
 */
#ifndef USCHEMA_STORE_PLAN_STORE_H
#define USCHEMA_STORE_PLAN_STORE_H

#include "model/plan.h"

typedef enum PlanSearch
{
    OWN_PLANS,    /* to run or change one */
    VISIBLE_PLANS /* to show, drop or cancel one: a superuser also finds another role's */
} PlanSearch;

/* Whose plans OWN_PLANS are. */
extern char *current_role_name(void);

/* The plan's id; or 0, from find_plan(), where require_plan() says which plans there are. */
extern int64 find_plan(const char *name, PlanSearch search);
extern int64 require_plan(const char *name, PlanSearch search);

/* With every Element.id set.  The caller has checked whose plan it is. */
extern MigrationPlan *load_plan(int64 id);

/* Only its row of uschema.plans: the models are NULL. */
extern MigrationPlan *load_plan_header(int64 id);

/*
 * Stores a new plan for the current user, or replaces the one with this id, whose jobs stay.  Sets
 * the ids of the plan and of its elements.  The caller holds lock_plan().
 */
extern void save_plan(MigrationPlan *plan);

/* Rows of other tables follow through REFERENCES uschema.plans ON DELETE CASCADE. */
extern void drop_plan(int64 id);

#endif
