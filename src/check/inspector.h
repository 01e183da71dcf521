/*
 * What uschema_check and uschema_advise need from a source beyond its model: statistics, the
 * workload, the values of its rows, and the findings that only this kind of source can make.  A
 * Source offers these methods as Source.inspector.
 */
#ifndef USCHEMA_CHECK_INSPECTOR_H
#define USCHEMA_CHECK_INSPECTOR_H

#include "model/source.h"

struct Report;

typedef struct FieldStatistics
{
    bool known;
    double width;         /* the average stored size; of a TOASTed value, that of its pointer */
    double null_share;    /* of the rows */
    double largest_share; /* of the rows that hold the most common value; 0 if none stands out */

    /* Sampled values of the field, and their type. */
    Oid type;
    Datum *samples;
    int sample_count;
} FieldStatistics;

/* How many rows a link reaches from one row. */
typedef struct FanOut
{
    double average;
    double largest;
} FanOut;

typedef struct Unmatched
{
    int64 count;
    char *first_row; /* the key of the first one, as in "(id)=(7)"; NULL if there is none */
} Unmatched;

/* The writes to a container since the source last reset its counters. */
typedef struct WriteCounts
{
    double rows; /* an estimate of how many rows the container has */
    int64 inserted;
    int64 updated;
    int64 deleted;
} WriteCounts;

/* The reads of the container that declares a reference. */
typedef struct ReadCounts
{
    bool are_calls; /* counts calls of statements; or scans, if the source recorded no statement */
    int64 all;
    int64 with_parent; /* those that join the parent, or look rows up by the reference */
} ReadCounts;

/* The statements that a source has recorded.  Each inspector has its own struct for it. */
typedef struct Workload Workload;

/* All methods are required.  Every Element is one of the source's model. */
typedef struct SourceInspector
{
    /*
     * Statistics, which read no row.  They are unknown (-1 rows) for a container that the current
     * user may not read in full.
     */
    double (*estimate_rows)(Source *source, const Element *container);
    FieldStatistics (*field_statistics)(Source *source, const Element *field);

    /* Whether different strings of the field can be equal, as in citext or in some collations. */
    bool (*has_loose_equality)(Source *source, const Element *field);

    /* How the containers are used.  A workload lives in the current memory context. */
    Workload *(*read_workload)(Source *source);
    ReadCounts (*count_reads)(const Workload *workload, const Element *reference);
    WriteCounts (*count_writes)(Source *source, const Element *container);

    /*
     * The next four query the rows, as the current user and under the active snapshot.
     *
     * The values on one side of a step that equal none on the other side.  Each element of an array
     * counts as a value, and a NULL counts only `with_nulls`.
     */
    Unmatched (*count_unmatched)(Source *source, const Rows *from, const Step *step,
                                 bool on_far_side, bool with_nulls);

    /* The rows that a path ends in but never reaches; with `value`, those where it is not NULL. */
    Unmatched (*count_unreached)(Source *source, const Rows *from, const List *path,
                                 const Recipe *value);

    /* How many rows of a container share their values of some of its fields; 0 for no rows. */
    FanOut (*count_fan_out)(Source *source, const List *fields);

    /* char *: up to `limit` values as text, from up to `sample` rows where no recipe is NULL. */
    List *(*distinct_texts)(Source *source, const Rows *rows, const Recipe *value,
                            const Recipe *required, int64 sample, int limit);

    /* The rest add findings to a report.  Containers that are unreadable or have no statistics: */
    void (*report_missing_statistics)(struct Report *report);

    /* Unique keys that the target will enforce differently, or not at all. */
    void (*report_changed_keys)(struct Report *report);

    /* Values that only point at data stored elsewhere.  Without `scan`, this reads no row. */
    void (*report_large_objects)(struct Report *report, bool scan);

    /* Times without a zone that may be local, or that the zone of a script skips or repeats. */
    void (*report_local_times)(struct Report *report, bool scan);

    /* What the plan's containers have that is not migrated, such as defaults and triggers. */
    void (*report_unmigrated_objects)(struct Report *report);

    /* Privileges and comments. */
    void (*report_annotations)(struct Report *report);

    /* What the source has outside the plan. */
    void (*report_unplanned_objects)(struct Report *report);
} SourceInspector;

/*
 * Gets a cursor that has one value, of the type in `types`, for each recipe.  Rows with a row error
 * come too.  It runs in a memory context that is reset after each row, and returns false to stop.
 */
typedef bool (*RowVisitor)(void *context, Cursor *cursor, const Oid *types);

/*
 * Computes recipes over the unfiltered rows of a type with the source's Reader, under the active
 * snapshot and in any order.  Returns false if the visitor stopped the scan.
 */
extern bool scan_rows(Source *source, const UType *type, const List *recipes, RowVisitor visit,
                      void *context);

#endif
