/*
 * Finds the types whose rows refer to those of another type.
 */
#ifndef USCHEMA_ORION_EDIT_CHILDREN_H
#define USCHEMA_ORION_EDIT_CHILDREN_H

#include "orion/edit/joins.h"

typedef struct ChildJoin
{
    UType *child;
    Step *step;       /* from the child's rows to the parent's */
    UFeature *owning; /* the parent's owning link that follows the join, or NULL */
} ChildJoin;

/* Whether the parent embeds the child's rows. */
static inline bool
is_embedded(const ChildJoin *join)
{
    return join->owning != NULL && !is_reference(join->owning);
}

/*
 * UType: the type, and the others that have the same instances.  Those are the types that share its
 * row and, if it stores all its rows, the copies of it that a dotted name has made.
 */
extern List *same_instances(const USchema *schema, UType *type);

/*
 * ChildJoin: each single-valued join to the parent, once.  It may be a link on either side, or a
 * reference of the source that no link follows any more.
 */
extern List *child_joins(const USchema *schema, UType *parent);

#endif
