/*
 * Adds a script to the current user's plan, or takes the last one back.  Both save the plan, and
 * return what to print: the containers that changed, and the findings that concern them or are new.
 * Call pin_settings() first.
 */
#ifndef USCHEMA_API_ADAPTING_H
#define USCHEMA_API_ADAPTING_H

#include "nodes/pg_list.h"

extern char *adapt_plan(const char *name, const char *script, const List *settings);

/* Works even if the source has changed, because the script may be what stops a new plan. */
extern char *undo_script(const char *name);

#endif
