/*
 * Helps a user who has mistyped a name.
 */
#ifndef USCHEMA_MODEL_SUGGEST_H
#define USCHEMA_MODEL_SUGGEST_H

#include "nodes/pg_list.h"

/*
 * Returns a hint that suggests the closest of the names.  If none is close, it lists the first few
 * after a label such as "Your plans".
 */
extern char *suggest_names(const char *name, const List *names, const char *label);

#endif
