/*
 * Turns the SQL of an operation into a recipe.
 */
#ifndef USCHEMA_ORION_EDIT_SQL_H
#define USCHEMA_ORION_EDIT_SQL_H

#include "orion/edit/editor.h"

/* Raises an error unless the plan's source is tables, whose Reader can filter, compute and sort. */
extern void require_tables(const Editor *editor);

/* Recipe: each field of the rows.  Those of a merge come from both of its sides. */
extern List *column_recipes(const Rows *rows);

/* The operation's expression over the type's row or, with a path, over the rows at the path's end.
 */
extern Recipe *sql_recipe(Editor *editor, const UType *type, List *path);

/* The script, with the expressions that sql_recipe() has qualified. */
extern char *qualified_script(const Editor *editor, const char *script);

#endif
