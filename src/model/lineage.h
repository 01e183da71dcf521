/*
 * Lineage is T1 joined to T2.  It shows where each field of the source is stored, and where each
 * field of the target comes from.
 */
#ifndef USCHEMA_MODEL_LINEAGE_H
#define USCHEMA_MODEL_LINEAGE_H

#include "model/plan.h"

/* A row of uschema.lineage.  Each end's data model fills in its own columns; any may be NULL. */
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

/* LineageRow: at least one for every field of the source and of the target. */
extern List *plan_lineage(const MigrationPlan *plan);

/* The trace row from the feature that a field of the target was made from, or NULL. */
extern const TraceRow *feature_trace(const Element *target);

/*
 * The fields of the source that a feature comes from: those that its value is computed from, or
 * those by which a link joins.
 */
extern List *feature_sources(const UFeature *feature);

/* The containers, or the nested fields, that rows are read from. */
extern List *rows_sources(const Rows *rows);

#endif
