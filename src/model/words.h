/*
 * Splits the name of a container or a field into words, so that names can be compared whatever
 * their style.
 */
#ifndef USCHEMA_MODEL_WORDS_H
#define USCHEMA_MODEL_WORDS_H

#include "nodes/pg_list.h"

#define WORD_SEPARATORS "_- "

/* char *, in lower case: orderLine_ID gives order, line and id. */
extern List *split_words(const char *name);

/* Concatenates the words from `first` up to, but not including, `end`. */
extern char *join_words(const List *words, int first, int end);

/* The words before a final "id", which need not be a word of its own; NIL without one. */
extern List *words_before_id(const char *name);

#endif
