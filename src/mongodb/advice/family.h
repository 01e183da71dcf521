/*
 * A parent type and a child type, and what the source's schema says about them: whether the parent
 * owns its children, and whether they grow without bound.  Nothing here reads a row.
 */
#ifndef USCHEMA_MONGODB_ADVICE_FAMILY_H
#define USCHEMA_MONGODB_ADVICE_FAMILY_H

#include "orion/edit/joins.h"

typedef struct Family
{
    UFeature *link; /* a reference on either side, or the parent's aggregate */
    UType *parent;
    UType *child;
    JoinSide parent_side;
    JoinSide child_side;
    List *fields;       /* the source's fields by which the child refers */
    const Element *key; /* the declared reference, or NULL */
    const Element *parent_table;
    const Element *child_table;
    bool is_single;    /* a parent has one child at most */
    bool is_mandatory; /* in the source, every child has a parent */
} Family;

/* What is known of a plan's tables as a whole. */
typedef struct Survey
{
    ElementMap *scripted;  /* the set of source elements whose shape the user's scripts chose */
    ElementMap *referrers; /* container to the List of other containers that refer to it */
    bool has_cascades;     /* some foreign key deletes children with their parent */
} Survey;

/* The types of a draft, and the families between them. */
typedef struct Kinship
{
    List *families;
    ElementMap *parents; /* UType to the List of Families in which it is the child */
    ElementMap *roots;   /* UType to its TraceRow, unless copies of it are embedded */
    ElementMap *needed;  /* the set of UTypes that must keep their collection */
} Kinship;

/* family.c */
extern Survey survey_plan(const MigrationPlan *plan);
extern Kinship find_kinship(const MigrationPlan *draft);

/* Whether the user's scripts have chosen how the family, or its child, is stored. */
extern bool is_users_choice(const Survey *survey, const Family *family);

/* Whether the user has renamed or sorted the parent's link, which only embedding would keep. */
extern bool is_adjusted(const Family *family);

/* Whether the link is a parent's array of references, or its reference to its one child. */
extern bool is_in_parent(const Family *family);

/* Whether the constraint is unique, or was until a script changed the values that it is on. */
extern bool was_unique(const UConstraint *constraint);

/* The words that follow the parent's name in the child's; NULL if it is not named after it. */
extern const char *words_after_parent(const Family *family);

/* The name of the referring field without its "id"; NULL if it has no such name. */
extern const char *role_name(const Family *family);

/* ownership.c.  Each returns a clause that gives the evidence, or NULL. */
extern const char *why_unbounded(const Survey *survey, const Family *family);

/* `rivals` are all the Families of the child.  At most one of them is owning. */
extern const char *why_owned(const Survey *survey, const Family *family, const List *rivals);

/* Stricter than why_unbounded(), for children that only a workload would put in this parent. */
extern const char *why_growing(const Survey *survey, const Family *family, const List *rivals);

#endif
