/*
 * The SourceInspector for the tables of this database, and what the files that implement it share.
 */
#ifndef USCHEMA_POSTGRES_CHECK_INSPECTOR_H
#define USCHEMA_POSTGRES_CHECK_INSPECTOR_H

#include "check/report.h"
#include "model/counted_fields.h"
#include "postgres/catalog/scan.h"
#include "postgres/model/relational.h"

struct LiveTable;

#define ENFORCE_IT "The application must enforce it."
#define USE_COUNTERS                                                                               \
    "Migrate with counters => 'counters' to keep the last value given out for each column."

extern const SourceInspector table_inspector;

/* Its methods, which check/inspector.h documents. */
extern bool has_loose_equality(Source *source, const Element *field);
extern Workload *read_workload(Source *source);
extern ReadCounts count_reads(const Workload *workload, const Element *reference);
extern WriteCounts count_writes(Source *source, const Element *container);
extern Unmatched count_unmatched(Source *source, const Rows *from, const Step *step,
                                 bool on_far_side, bool with_nulls);
extern Unmatched count_unreached(Source *source, const Rows *from, const List *path,
                                 const Recipe *value);
extern FanOut count_fan_out(Source *source, const List *fields);
extern List *distinct_texts(Source *source, const Rows *rows, const Recipe *value,
                            const Recipe *required, int64 sample, int limit);
extern void report_changed_keys(Report *report);
extern void report_large_objects(Report *report, bool scan);
extern void report_local_times(Report *report, bool scan);
extern void report_unmigrated_objects(Report *report);
extern void report_annotations(Report *report);
extern void report_unplanned_objects(Report *report);

/* The part of report_unmigrated_objects() that covers the columns of one table. */
extern void report_unmigrated_column_objects(Report *report, const Table *table,
                                             const struct LiveTable *live, ElementMap *outcomes);

/* The struct of each row that system_rows() returns, such as a Form_pg_class. */
extern List *system_forms(Oid catalog, Oid index, AttrNumber column, Oid value);

/* Form_pg_index: the indexes of a table. */
extern List *index_forms(Oid table);

#endif
