/*
 * The state of one call of uschema_advise, and the rules that make suggestions.
 */
#ifndef USCHEMA_MONGODB_ADVICE_ADVISOR_H
#define USCHEMA_MONGODB_ADVICE_ADVISOR_H

#include "check/inspector.h"
#include "model/names.h"
#include "mongodb/advice/extent.h"
#include "orion/edit/joins.h"

/* Arrays of up to this many items are short enough to embed, and are never reported as growing. */
#define FEW_ITEMS 100

/* It holds only text, so it stays valid after the draft that it was made from is freed. */
typedef struct Suggestion
{
    const char *reason; /* lines of a comment; every name in them comes from orion_name() */
    const char *operations;
    const char *loss; /* what it leaves out of the migration, or NULL */
} Suggestion;

typedef struct Advisor
{
    Source *source;
    const MigrationPlan *plan;
    const MigrationPlan *draft; /* the plan after `adopted`; the two share the source's model */
    MemoryContext draft_memory;
    List *adopted;  /* Suggestion */
    List *remarks;  /* Suggestion, with a reason and no operations */
    NameSet *tried; /* the operations of all suggestions so far, adopted or not */

    ElementMap *extents;  /* for measure_collection() */
    ElementMap *fan_outs; /* declared reference to its FanOut, once counted */
    Workload *workload;
} Advisor;

/* Appends a suggestion, unless those operations have been tried.  Returns whether it did. */
extern bool suggest(const Advisor *advisor, List **suggestions, Suggestion suggestion);

/* Adds a comment to the end of the advice, about something that the advice does not change. */
extern void remark(Advisor *advisor, const char *reason);

/* The name of an element as a script writes it, which never spans lines. */
extern const char *orion_name(const void *element);

/* Returns "WHERE a = b AND c = d".  Both sides must have their features. */
extern const char *where_clause(JoinSide left, JoinSide right);

/* The rules.  Each returns Suggestions for the draft that do not depend on one another. */
extern List *suggest_smaller_documents(Advisor *advisor);
extern List *suggest_references(Advisor *advisor);
extern List *suggest_embedding(Advisor *advisor);

#endif
