/*
 * A plan: one run of the schema pipeline, from a source model through U-Schema to a target model.
 */
#ifndef USCHEMA_MODEL_PLAN_H
#define USCHEMA_MODEL_PLAN_H

#include "mongodb/model/document.h"
#include "postgres/model/relational.h"
#include "model/uschema.h"

typedef enum PlanDirection
{
    PLAN_TO_DOCUMENTS,
    PLAN_TO_TABLES
} PlanDirection;

typedef struct PlanOptions
{
    List *sources; /* char *: the schemas; or the inferred source, without a password */
    List *include; /* char *; NIL for all */
    List *exclude;
    bool references_in_child; /* one_to_many => 'child' */
    bool omit_nulls;
    bool string_timestamps;
    bool camel_case;
} PlanOptions;

typedef struct MigrationPlan
{
    int64 id; /* of its row in uschema.plans; 0 until stored */
    char *name;
    char *owner; /* the name of the role */
    PlanDirection direction;
    PlanOptions options;
    List *scripts; /* char *: the Orion scripts applied so far */
    RelationalSchema *relational;
    USchema *pivot;
    DocumentSchema *documents;
    List *findings; /* Finding: what inference and the way back's mappings met; not stored */
} MigrationPlan;

/* TraceLink: from each root type to the collection or table that it becomes. */
static inline List *
plan_roots(const MigrationPlan *plan)
{
    return plan->direction == PLAN_TO_DOCUMENTS ? plan->documents->element.contents
                                                : plan->relational->element.contents;
}

#endif
