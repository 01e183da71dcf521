/*
 * The joins that a plan depends on, and the parts of the check that examine them.
 */
#ifndef USCHEMA_CHECK_LINKS_JOINS_H
#define USCHEMA_CHECK_LINKS_JOINS_H

#include "check/report.h"
#include "model/join_constants.h"

#define PLAN_AGAIN "Plan again with uschema_plan and the same options, which replays the scripts"

/* A join that may find no match, where a job does not treat that as a row error. */
typedef struct LooseJoin
{
    const char *user; /* the first feature or merged entity that needs it, as a script names it */
    const Rows *from;
    const Step *step;
    const Element *key; /* the declared reference that it follows; NULL for a script's join */
    bool is_merge;
    bool reversed; /* the referring values are on the far side, as with a parent's array */
    bool held;     /* it is the one step of a held reference, and not by elements */
    bool replaces; /* the matched key is stored instead of the referring value */
} LooseJoin;

/* Rows, or one field of them, that are stored in the target only if a path of joins finds them. */
typedef struct Fetch
{
    const Rows *from;
    const List *path;
    const Recipe *value; /* over the rows at its end; NULL for whole rows */
} Fetch;

typedef struct PlanJoins
{
    List *features;         /* UFeature: those that the target stores, each once */
    List *loose;            /* LooseJoin, each once */
    List *merges;           /* LooseJoin: of every merge, also along a validated foreign key */
    List *fetches;          /* Fetch */
    ElementMap *followed;   /* the set of declared references that some join follows */
    ElementMap *own_values; /* source field to a feature that stores it without a lookup */
} PlanJoins;

extern PlanJoins *find_joins(const Report *report);

/* The operands that refer to the other side, less those of the comparisons with a constant. */
static inline const List *
referring_operands(const LooseJoin *join)
{
    const Step *step = without_constants(join->step);

    return join->reversed ? step->to : step->from;
}

/* Whether the target loses a referring value that matches nothing. */
extern bool drops_unmatched(const PlanJoins *joins, const LooseJoin *join);

/* The container of the operands' fields, or NULL if they are constants. */
extern Element *operands_container(const List *operands);

/* "orders.user_id" or "orders (region, store)"; `otherwise` for constants. */
extern const char *operands_label(const Report *report, const List *operands,
                                  const char *otherwise);

/* Adds a warning about a feature, under the container that stores its owner. */
extern void warn_of_feature(Report *report, const UFeature *feature, const char *message,
                            const char *hint);

/* These read no rows. */
extern void report_unsound_links(Report *report, const PlanJoins *joins);
extern void report_polymorphic_joins(Report *report, const PlanJoins *joins);
extern void report_guessed_paths(Report *report);

/* Neither do these, which are in the folder above. */
extern void report_limits(Report *report, const PlanJoins *joins);
extern void report_masked_values(Report *report, const PlanJoins *joins);

/* These two read rows.  Unless the report is detailed, only lost values count as unmatched. */
extern void report_unmatched_values(Report *report, const PlanJoins *joins);
extern void report_broken_links(Report *report, const PlanJoins *joins);

#endif
