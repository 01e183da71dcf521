/*
 * Finds the calls of nextval in a default.  The relational model keeps the calls as the source
 * wrote them.  They are redirected to the import's own sequences only when the DDL is written.
 */
#ifndef USCHEMA_POSTGRES_MAPPING_SEQUENCE_CALLS_H
#define USCHEMA_POSTGRES_MAPPING_SEQUENCE_CALLS_H

#include "postgres/model/relational.h"

/* Formats the call as PostgreSQL does.  `name` is the sequence's qualified and quoted name. */
extern char *nextval_call(const char *name);

/* Whether the column's default is just a call of nextval on this sequence of the source. */
extern bool takes_next_value(const Column *column, const Sequence *sequence);

/*
 * Returns the column's default, with each call of one of its sequences replaced by a text in
 * parentheses.  `replacements` has one text for each of column->sequences.  Returns NULL if the
 * default cannot be split into SQL tokens.
 */
extern char *replace_sequence_calls(const Column *column, const List *replacements);

#endif
