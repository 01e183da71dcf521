/*
 * A plan as text, in each format of uschema_show.  Results are in the database's encoding, and end
 * without a newline.
 */
#ifndef USCHEMA_RENDER_RENDER_H
#define USCHEMA_RENDER_RENDER_H

#include "model/plan.h"

extern char *render_tree(const MigrationPlan *plan);

/* For render_tree(). */
extern char *render_table_tree(const MigrationPlan *plan);

/* As people write a type, which format_type() does not. */
extern const char *short_type_name(const DataType *type);

/* What follows a tree: nothing, or a blank line and then each Finding with its hint. */
extern char *render_findings(const List *findings);

extern char *render_athena(const MigrationPlan *plan);
extern char *render_orion(const MigrationPlan *plan);
extern char *render_mermaid(const MigrationPlan *plan);
extern char *render_plantuml(const MigrationPlan *plan);
extern char *render_mongosh(const MigrationPlan *plan);
extern char *render_sql(const MigrationPlan *plan);

/* Extended JSON: {"<collection>": {"validator": ..., "indexes": [...]}, ...}. */
extern char *render_json_schema(const MigrationPlan *plan);

/* Extended JSON: {"$jsonSchema": {...}}. */
extern char *render_validator(const MigrationPlan *plan, const Collection *collection);

/*
 * Extended JSON: an array, maybe empty, of {"key", "name", "unique", "partialFilterExpression"} as
 * createIndexes takes them.  The index on _id is not among them.
 */
extern char *render_indexes(const MigrationPlan *plan, const Collection *collection);

#endif
