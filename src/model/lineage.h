/*
 * Lineage: T1 joined to T2, which tells where each source value went and where each field is from.
 */
#ifndef USCHEMA_MODEL_LINEAGE_H
#define USCHEMA_MODEL_LINEAGE_H

#include "model/plan.h"

/* In either direction, `table` and `column` are the relational end.  Any part may be NULL. */
typedef struct LineageRow
{
    const char *schema;
    const char *table; /* with its schema, in a plan over several */
    const char *column;
    const char *entity;
    const char *feature;
    const char *collection;
    const char *path;
    const char *rule;
} LineageRow;

/* LineageRow: at least one for every column and for every property. */
extern List *plan_lineage(const MigrationPlan *plan);

/* The link from the feature that a Property or a Column of the target was made from, or NULL. */
extern const TraceLink *feature_link(const Element *target);

/*
 * The Columns or Properties of the source that a feature stands for: those that its value is
 * computed from, or those that tie the rows of a link together.
 */
extern List *feature_sources(const UFeature *feature);

/* The Tables, Collections or Properties that rows are read from. */
extern List *rows_sources(const Rows *rows);

/* Whether the plan's tables must be named with their schemas. */
extern bool spans_schemas(const MigrationPlan *plan);

/* The table's name, with its schema if so. */
extern const char *plan_table_name(const MigrationPlan *plan, const Table *table);

#endif
