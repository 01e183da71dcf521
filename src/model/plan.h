/*
 * A plan: one run of the schema pipeline, from a source model through U-Schema to a target model.
 */
#ifndef USCHEMA_MODEL_PLAN_H
#define USCHEMA_MODEL_PLAN_H

#include "model/adapter.h"
#include "model/uschema.h"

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

/* The source or the target of a plan. */
typedef struct PlanEnd
{
    const Adapter *adapter;
    Element *schema; /* the root of its model */
} PlanEnd;

typedef struct MigrationPlan
{
    int64 id; /* of its row in uschema.plans; 0 until stored */
    char *name;
    char *owner; /* the name of the role */
    const PlanKind *kind;
    PlanOptions options;
    List *scripts; /* char *: the Orion scripts applied so far */
    PlanEnd source;
    USchema *pivot;
    PlanEnd target;
    List *findings; /* Finding: from reading the source's schema and mapping it; not stored */

    /* The author_settings() for the SQL of a new script, or NIL for the pinned ones; not stored. */
    const List *author_settings;

    /* In a copy that has only some of the containers, for printing: the plan that has all. */
    const struct MigrationPlan *whole;
} MigrationPlan;

/* Returns a plan that has its two adapters, and no models yet. */
extern MigrationPlan *new_plan(const PlanKind *kind);

/* The root of the model at whichever end of the plan has this data model. */
extern Element *plan_schema(const MigrationPlan *plan, const DataModel *model);

static inline const DataModel *
source_model(const MigrationPlan *plan)
{
    return plan->source.adapter->model;
}

static inline const DataModel *
target_model(const MigrationPlan *plan)
{
    return plan->target.adapter->model;
}

/* TraceRow: from each root type to the container that it becomes. */
static inline List *
plan_roots(const MigrationPlan *plan)
{
    return plan->target.schema->contents;
}

static inline const MigrationPlan *
whole_plan(const MigrationPlan *plan)
{
    return plan->whole != NULL ? plan->whole : plan;
}

/* Whether the source's containers must be named with their schemas. */
static inline bool
spans_schemas(const MigrationPlan *plan)
{
    return list_length(plan->options.sources) > 1;
}

/* A container's name, with its schema if the plan spans several. */
extern const char *container_label(const MigrationPlan *plan, const Element *container);

/* The target's naming, or else the source's, or else one that keeps every name. */
extern const Naming *plan_naming(const MigrationPlan *plan);

#endif
