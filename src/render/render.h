/*
 * A plan as text, in the formats of uschema_show that all data models share.  Results are in the
 * database's encoding, and end without a newline.
 */
#ifndef USCHEMA_RENDER_RENDER_H
#define USCHEMA_RENDER_RENDER_H

#include "model/source.h"

/* What follows a tree: nothing, or a blank line and then each Finding with its hint. */
extern char *render_findings(const List *findings);

/* What uschema_undo prints first: the start of the script that it takes back. */
extern char *render_undone_script(const MigrationPlan *plan);

/* The rows of a container of the source, or -1 if that is not known. */
typedef double (*RowEstimator)(Source *source, const Element *container);

/* Summarizes the source's plan.  Without `estimate`, there is no column for rows. */
extern char *render_summary(Source *source, RowEstimator estimate);

extern char *render_athena(const MigrationPlan *plan);
extern char *render_orion(const MigrationPlan *plan);
extern char *render_mermaid(const MigrationPlan *plan);
extern char *render_plantuml(const MigrationPlan *plan);

#endif
