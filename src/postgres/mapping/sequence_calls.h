/*
 * Finds the calls of nextval in a default.  The relational model keeps them as the source spelled
 * them, and they are pointed at the import's own sequences only when the DDL is written.
 */
#ifndef USCHEMA_POSTGRES_MAPPING_SEQUENCE_CALLS_H
#define USCHEMA_POSTGRES_MAPPING_SEQUENCE_CALLS_H

#include "postgres/model/relational.h"

/* As PostgreSQL prints the call, for a sequence's qualified and quoted name. */
extern char *nextval_call(const char *name);

/* Whether the column's default is nothing but the call of this sequence of the source. */
extern bool takes_next_value(const Column *column, const Sequence *sequence);

/*
 * The column's default, with each call of one of its sequences replaced by the text at that
 * sequence's place in `replacements`, in parentheses.  NULL for a default that is not made of SQL's
 * tokens.
 */
extern char *replace_sequence_calls(const Column *column, const List *replacements);

#endif
