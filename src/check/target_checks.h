/*
 * What uschema_check needs from the target's data model: how it stores values and keys, and the
 * findings that only this kind of target can make.  A data model offers these as DataModel.checks.
 * None of them connects to a target.
 */
#ifndef USCHEMA_CHECK_TARGET_CHECKS_H
#define USCHEMA_CHECK_TARGET_CHECKS_H

#include "model/element_map.h"
#include "model/plan.h"

struct Report;

/*
 * All members are required.  A data model may have no TargetChecks at all.  Its plans then still
 * get the warnings that shared code and the source produce, but uschema_check refuses them.
 */
typedef struct TargetChecks
{
    /* Nouns for messages, beside those of the DataModel. */
    const char *generated_ids; /* what identifies rows without a key: "ObjectIds" */
    const char *join;          /* how a query follows a reference: "$lookup" */

    /* The name of the type that the target stores such values as. */
    const char *(*stored_type)(const MigrationPlan *plan, DataType *type);

    /* The set of the source's declared keys that the target enforces. */
    ElementMap *(*enforced_keys)(const MigrationPlan *plan);

    /* Finding: the keys and indexes that the target lacks or does not enforce. */
    List *(*index_findings)(const MigrationPlan *plan);

    /* Reports sizes and changed values as far as the source's statistics predict them. */
    void (*report_estimates)(struct Report *report);

    /* Converts every row as a job would, stores nothing, and reports row errors and changes. */
    void (*report_trial_run)(struct Report *report);
} TargetChecks;

#endif
