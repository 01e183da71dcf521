/*
 * Functions with which the mappings generate names and keep them unique.
 */
#ifndef USCHEMA_MODEL_NAMES_H
#define USCHEMA_MODEL_NAMES_H

#include "nodes/pg_list.h"

/* Makes the last word plural, and keeps its letter case: order_line gives order_lines. */
extern char *plural(const char *name);

/* order_line_id gives orderLineId.  Leading underscores stay. */
extern char *camel_case(const char *name);

/* The names of a list of elements, with a separator between them. */
extern char *join_names(const List *elements, const char *separator);

/* The names taken in one namespace; a hash table in the current memory context. */
typedef struct NameSet NameSet;

/* No name will be longer than `max_bytes`; 0 for no limit. */
extern NameSet *new_name_set(int max_bytes);
extern bool is_name_taken(NameSet *names, const char *name);

/* Takes the name as it is.  Returns false if it was taken already. */
extern bool add_name(NameSet *names, const char *name);

/* Takes and returns the first free one of name, name_2, name_3..., truncated to fit the limit. */
extern char *claim_name(NameSet *names, const char *name);

/*
 * The name of a type or feature as it is written in Orion and Athena: in double quotes if needed.
 */
extern const char *quote_uschema_name(const char *name);

#endif
