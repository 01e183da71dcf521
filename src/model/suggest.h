/*
 * Helps a user who has mistyped a name.
 */
#ifndef USCHEMA_MODEL_SUGGEST_H
#define USCHEMA_MODEL_SUGGEST_H

#include "nodes/pg_list.h"

/* The one of `names` (char *) that is most like `name` in any letter case; NULL if none is close.
 */
extern const char *nearest_name(const char *name, const List *names);

/* A hint: the nearest of the names, or else the first few after a label such as "Your plans". */
extern char *suggest_names(const char *name, const List *names, const char *label);

#endif
