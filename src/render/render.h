/*
 * A plan as text, in the formats of uschema_show that all data models share.  Results are in the
 * database's encoding, and end without a newline.
 */
#ifndef USCHEMA_RENDER_RENDER_H
#define USCHEMA_RENDER_RENDER_H

#include "model/plan.h"

/* What follows a tree: nothing, or a blank line and then each Finding with its hint. */
extern char *render_findings(const List *findings);

extern char *render_athena(const MigrationPlan *plan);
extern char *render_orion(const MigrationPlan *plan);
extern char *render_mermaid(const MigrationPlan *plan);
extern char *render_plantuml(const MigrationPlan *plan);

#endif
