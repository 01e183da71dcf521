/*
 * Converts values to and from the text that the store's statements take and return.
 */
#ifndef USCHEMA_STORE_ROW_TEXT_H
#define USCHEMA_STORE_ROW_TEXT_H

#include "nodes/pg_list.h"

/* Between a List of char * and the literal of a text[]; NIL is NULL. */
extern char *texts_literal(const List *texts);
extern List *parse_texts(const char *literal);

/* The same for a List of int and an integer[]. */
extern char *ints_literal(const List *ints);
extern List *parse_ints(const char *literal);

static inline const char *
bool_literal(bool value)
{
    return value ? "true" : "false";
}

#endif
