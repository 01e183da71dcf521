/*
 * A copy of a plan that has only some of its target's containers.  Any format prints just those
 * when it is given the copy, without knowing of the restriction.  A reference in the copy can lead
 * to a container or a type that is not in its lists.  The copy must not be changed, saved or run.
 */
#ifndef USCHEMA_RENDER_NARROW_H
#define USCHEMA_RENDER_NARROW_H

#include "model/plan.h"

/*
 * The target's containers whose names match a pattern, in the plan's order.  `*` stands for any
 * characters.  Raises an error for a pattern that matches none.
 */
extern List *matching_containers(const MigrationPlan *plan, const List *patterns);

/* The copy has the containers, and the U-Schema types that are stored in them. */
extern MigrationPlan *narrow_plan(const MigrationPlan *plan, const List *containers);

/* Also removes from such a copy the source's containers that nothing in it is made from. */
extern void narrow_source(MigrationPlan *copy);

/* The type whose instances a container of the target holds.  For a junction, the link's owner. */
extern const UType *container_type(const Element *container);

#endif
