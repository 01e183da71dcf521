/*
 * A Report collects the findings of one check.  It also holds what all parts of the check need: the
 * two ends of the plan, and where the plan stores each container of the source.
 */
#ifndef USCHEMA_CHECK_REPORT_H
#define USCHEMA_CHECK_REPORT_H

#include "check/inspector.h"
#include "check/target_checks.h"
#include "model/finding.h"

typedef struct Report
{
    const MigrationPlan *plan;
    bool is_detailed; /* if not, report only what affects the data or its shape */
    List *findings;

    Source *source;
    const SourceInspector *inspector;
    const TargetChecks *checks;

    /* The target's own words, for messages. */
    const char *target_name; /* "MongoDB" */
    const char *container;   /* "collection" */
    const char *instances;   /* "documents" */
    const char *id_field;    /* "_id" */

    List *traces; /* TraceRow: from every stored feature to each of its fields in the target */
    ElementMap *stored_in;         /* source container to a target container that holds its rows */
    ElementMap *fully_stored;      /* the same, for those of which every row is stored */
    ElementMap *nested_references; /* declared reference to the feature that enforces it */
} Report;

extern Report *new_report(const MigrationPlan *plan, bool is_detailed);

/* The part of new_report() that is in flattened_rows.c. */
extern void place_flattened_rows(Report *report);

/*
 * The name of a source container or field, for messages: "orders", "orders.placed".  It includes
 * the schema if the plan has several.
 */
extern const char *source_label(const Report *report, const Element *element);

/*
 * Adds a finding under the target container that stores `element`, a container or a field of the
 * source.  With NULL, the finding is under no container.
 */
extern Finding *report_on(Report *report, Severity severity, const Element *element,
                          const char *object, const char *message, const char *hint);

/* Shortens a list of names that is not empty: "orders", "orders and 2 more tables". */
extern const char *and_more(const List *names, const char *noun);

/* Reports the source elements that the plan's Orion scripts leave out. */
extern void report_script_losses(Report *report);

/* Reports the condition of each FILTER. */
extern void report_filters(Report *report);

/*
 * Counts the rows that refer to a filtered one.  Unless the report is detailed, it counts only
 * those that lose the reference, or have one that only a script declares.
 */
extern void report_filtered_targets(Report *report);

#endif
