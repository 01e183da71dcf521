/*
 * Renders a plan's tables for uschema_show: as a tree, as a diagram and as SQL.
 */
#ifndef USCHEMA_POSTGRES_RENDER_RENDER_H
#define USCHEMA_POSTGRES_RENDER_RENDER_H

#include "postgres/model/relational.h"

extern char *render_table_tree(const MigrationPlan *plan);
extern void draw_tables(struct Drawing *drawing, const MigrationPlan *plan);
extern char *render_sql(const MigrationPlan *plan);

#endif
