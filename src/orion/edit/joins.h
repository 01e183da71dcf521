/*
 * Joins between types, and what the source's keys prove about them.
 */
#ifndef USCHEMA_ORION_EDIT_JOINS_H
#define USCHEMA_ORION_EDIT_JOINS_H

#include "orion/edit/editor.h"

/* One side of a join.  Comparisons with constants come last, and have no `features`. */
typedef struct JoinSide
{
    Rows *rows;
    List *values;   /* Recipe, equal in pairs to the other side's */
    List *features; /* UFeature: that have the values; NIL if one is in another row */
} JoinSide;

/* Whether each value of the side is that of one of its `features`. */
static inline bool
is_join_of_features(const JoinSide *side)
{
    return list_length(side->features) == list_length(side->values);
}

/* These work on the WHERE clause of the current operation, and are in condition.c. */
extern void check_condition_length(const Editor *editor);
extern void resolve_condition(const Editor *editor, UType *const types[2], JoinSide sides[2]);
extern UType *joining_type(const Editor *editor, UType *named, UType *holder);

extern Reach reach_operand(const Editor *editor, UType *type, const List *path, Lookup lookup);
extern Recipe *comparable_value(const UFeature *feature);

/* The value as it was before any COMPUTE replaced it; the same recipe if none has. */
extern Recipe *before_compute(Recipe *value);

static inline bool
was_recomputed(const UFeature *feature)
{
    return before_compute(feature->value) != feature->value;
}

/* An equality of the WHERE between a feature and a constant.  These are in constants.c. */
typedef struct ConstantTest
{
    int side; /* the position of the feature's type */
    Recipe *value;
    Recipe *constant;
} ConstantTest;

/*
 * ConstantTest: those of the WHERE.  `types` starts with the two types that the operation names,
 * and `pairs` has what else those two are joined by.
 */
extern List *resolve_constants(const Editor *editor, const List *types, const JoinSide pairs[2]);
extern bool is_constant_test(const Editor *editor, const List *types, int position);

/* Adds the test to a join, between the side that has its feature and the other one. */
extern void add_constant_test(const ConstantTest *test, JoinSide *own, JoinSide *other);

/* Whether the WHERE's equality at `position`, read either way round, is a condition of the step. */
extern bool names_condition(const Editor *editor, int position, UType *const types[2],
                            const Step *step);

/* Whether every name in the WHERE is found in the two types. */
extern bool condition_fits(const Editor *editor, UType *const types[2]);

/* The two sides of a link's only_join(), which must exist. */
extern JoinSide owner_side(UFeature *link);
extern JoinSide target_side(const UFeature *link);

extern Step *join_step(JoinSide from, JoinSide to);

/* Whether the link is this join, followed in this direction. */
extern bool follows_join(const UFeature *link, JoinSide from, JoinSide to);

/* Calls remove_link() for each link from `owner` to `target` that follows this join. */
extern void remove_links_along(UType *owner, const UType *target, JoinSide from, JoinSide to);

/*
 * Whether equal values of the two types are still equal once they are stored.  This matters for a
 * target that stores references by identity.  It is assumed for types of one kind, for any two
 * integer types, and for any two character types.
 */
extern bool are_alike(const DataType *first, const DataType *second);

extern bool is_number_type(const DataType *type);

/* Whether a key of the source makes the values differ from row to row. */
extern bool are_distinct(const Rows *rows, const List *values);

/* The reference that the source declares for this join, or NULL. */
extern Element *declared_reference(JoinSide child, JoinSide parent);

/* Whether every row of `child` is sure to match exactly one of `parent`. */
extern bool always_matches(JoinSide child, JoinSide parent);

/*
 * Whether every row of the link's target is sure to be reached from exactly one row of its owner,
 * though that may be a filtered one.
 */
extern bool reaches_each_once(UFeature *link);

/*
 * Makes a link follow the join.  If the source declares a reference for it, the link takes its
 * options.
 */
extern void connect_link(const Editor *editor, UFeature *link, JoinSide from, JoinSide to);

#endif
