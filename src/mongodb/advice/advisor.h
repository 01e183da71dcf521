/*
 * The state of one piece of advice, and the rules that add to it.
 */
#ifndef USCHEMA_MONGODB_ADVICE_ADVISOR_H
#define USCHEMA_MONGODB_ADVICE_ADVISOR_H

#include "model/names.h"
#include "mongodb/advice/extent.h"
#include "orion/edit/joins.h"
#include "postgres/workload.h"

/* Arrays of up to this many items are short enough to embed, and never said to grow. */
#define FEW_ITEMS 100

/* It is text alone, and so outlives the draft that it was made from. */
typedef struct Suggestion
{
    const char *reason; /* lines, with every name in them from orion_name() */
    const char *operations;
    const char *loss; /* what it leaves out of the migration, or NULL */
} Suggestion;

typedef struct Advisor
{
    const MigrationPlan *plan;
    const MigrationPlan *draft; /* the plan after `adopted`; both have one relational model */
    MemoryContext draft_memory;
    List *adopted;  /* Suggestion */
    List *remarks;  /* Suggestion, with a reason and no operations */
    NameSet *tried; /* their operations, and those that Orion refused */

    ElementMap *extents;  /* for measure_collection() */
    ElementMap *fan_outs; /* ForeignKey to its FanOut, once counted */
    Workload *workload;
} Advisor;

/* Appends a suggestion, unless those operations have been tried.  Returns whether it did. */
extern bool suggest(const Advisor *advisor, List **suggestions, Suggestion suggestion);

/* Adds a comment to the end of the advice, on something that it leaves as it is. */
extern void remark(Advisor *advisor, const char *reason);

/* As a script spells it, which is always on one line. */
extern const char *orion_name(const void *element);

/* "WHERE a = b AND c = d", of two sides that have their features. */
extern const char *where_clause(JoinSide left, JoinSide right);

/* The rules.  Each returns Suggestions for the draft that do not depend on one another. */
extern List *suggest_smaller_documents(Advisor *advisor);
extern List *suggest_references(Advisor *advisor);
extern List *suggest_embedding(Advisor *advisor);

#endif
