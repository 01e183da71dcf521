/*
 * The findings of one check, and the parts of the check that add to them.
 */
#ifndef USCHEMA_CHECK_REPORT_H
#define USCHEMA_CHECK_REPORT_H

#include "model/element_map.h"
#include "model/finding.h"
#include "model/plan.h"
#include "mongodb/encoder.h"
#include "mongodb/model/document.h"
#include "postgres/catalog/tables.h"

/* A document of this size is too near the limit, as arrays grow. */
#define WORRYING_BYTES (MAX_DOCUMENT_BYTES / 2.0)

#define ENFORCE_IT "The application must enforce it."

typedef struct Report
{
    const MigrationPlan *plan;
    List *findings;
    List *links;              /* TraceRow: from every stored feature to each of its properties */
    ElementMap *homes;        /* Table to a Collection that holds its rows */
    ElementMap *whole;        /* the same, for the tables of which every row is stored */
    ElementMap *nesting_keys; /* ForeignKey to the aggregate that enforces it */
} Report;

extern Report *new_report(const MigrationPlan *plan);

/* "orders" and "orders.placed"; with the schema, in a plan over several. */
extern const char *table_label(const Report *report, const Table *table);
extern const char *column_label(const Report *report, const Column *column);

/* A finding in the collection that holds the table. */
extern void report_on(Report *report, Severity severity, const Table *table, const char *object,
                      const char *message, const char *hint);

/* Whether its strings can be equal and yet spelled apart: by citext, or by a collation. */
extern bool is_loose_text(const Column *column);

/* "orders", "orders and 2 more tables". */
extern const char *and_more(const char *first, int others, const char *noun);

/* Without `in_full`, only what bears on the data or its shape. */
extern void report_unmigrated_objects(Report *report, bool in_full);
extern void report_unplanned_objects(Report *report, bool in_full);
extern void report_estimates(Report *report, bool in_full);

extern void report_unmigrated_column_objects(Report *report, const Table *table,
                                             const LiveTable *live);
extern void report_changed_keys(Report *report);
extern void report_annotations(Report *report);
extern void report_script_losses(Report *report);

/* Without `scan`, it reads no row, and warns of every column that could name one. */
extern void report_large_objects(Report *report, bool scan, bool in_full);

/* These read every row. */
extern void report_trial_run(Report *report);

#endif
