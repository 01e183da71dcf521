/*
 * Renders a plan's document model as text or as a diagram.
 */
#ifndef USCHEMA_MONGODB_RENDER_RENDER_H
#define USCHEMA_MONGODB_RENDER_RENDER_H

#include "mongodb/model/document.h"

extern char *render_document_tree(const MigrationPlan *plan);
extern void draw_collections(struct Drawing *drawing, const MigrationPlan *plan);
extern char *render_mongosh(const MigrationPlan *plan);
extern char *render_index_list(const MigrationPlan *plan);

/* Modules for an application. */
extern char *render_typescript(const MigrationPlan *plan);
extern char *render_mongoose(const MigrationPlan *plan);
extern char *render_pydantic(const MigrationPlan *plan);

/* Extended JSON: {"<collection>": {"validator": ..., "indexes": [...]}, ...}. */
extern char *render_json_schema(const MigrationPlan *plan);

/* Extended JSON: {"$jsonSchema": {...}}. */
extern char *render_validator(const MigrationPlan *plan, const Collection *collection);

/*
 * Extended JSON: an array, maybe empty, of specifications as createIndexes takes
 * them.  The index on _id is not among them.
 */
extern char *render_indexes(const MigrationPlan *plan, const Collection *collection);

#endif
