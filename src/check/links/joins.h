/*
 * The joins that a plan's documents depend on, and the parts of the check that look at them.
 */
#ifndef USCHEMA_CHECK_LINKS_JOINS_H
#define USCHEMA_CHECK_LINKS_JOINS_H

#include "check/report.h"

#define PLAN_AGAIN "Plan again with uschema_plan and the same options, which replays the scripts"

/* A join that may find no match, without a job's taking that for an error. */
typedef struct LooseJoin
{
    const char *user; /* the first feature or merged entity that needs it, as a script names it */
    const Rows *from;
    const Step *step;
    const ForeignKey *key; /* the foreign key that it follows, or NULL for a script's join */
    bool is_merge;
    bool reversed; /* the values that refer are on the far side, as with a parent's array */
    bool held;     /* it is the one step of a held reference, and not by elements */
    bool replaces; /* the key that it finds is stored in place of the value that refers */
} LooseJoin;

/* Rows, or one column of them, that get into the documents by way of a path. */
typedef struct Fetch
{
    const Rows *from;
    const List *path;
    const Recipe *value; /* over the rows at its end; NULL for whole rows */
} Fetch;

typedef struct PlanJoins
{
    List *features;         /* UFeature: those that the documents hold, each once */
    List *loose;            /* LooseJoin, each once */
    List *merges;           /* LooseJoin: of every merge, also along a validated foreign key */
    List *fetches;          /* Fetch */
    ElementMap *followed;   /* ForeignKey: those that some join follows */
    ElementMap *own_values; /* Column to a feature that stores it without a lookup */
} PlanJoins;

extern PlanJoins *find_joins(const Report *report);

/* The operands that refer to the other side. */
static inline const List *
referring_operands(const LooseJoin *join)
{
    return join->reversed ? join->step->to : join->step->from;
}

/* Whether the documents lose a referring value that matches nothing. */
extern bool drops_unmatched(const PlanJoins *joins, const LooseJoin *join);

/* The table of the operands' columns, or NULL if they are constants. */
extern const Table *operands_table(const List *operands);

/* "orders.user_id" or "orders (region, store)"; `otherwise` for constants. */
extern const char *operands_label(const Report *report, const List *operands,
                                  const char *otherwise);

/* These read no rows. */
extern void report_unsound_links(Report *report, const PlanJoins *joins);
extern void report_guessed_paths(Report *report);

/* These do.  Without `in_full`, only values that the documents lose are counted. */
extern void report_unmatched_values(Report *report, const PlanJoins *joins, bool in_full);
extern void report_broken_links(Report *report, const PlanJoins *joins);

#endif
