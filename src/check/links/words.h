/*
 * The words that the name of a table or a column is made of.
 */
#ifndef USCHEMA_CHECK_LINKS_WORDS_H
#define USCHEMA_CHECK_LINKS_WORDS_H

#include "nodes/pg_list.h"

#define WORD_SEPARATORS "_- "

/* char *, in lower case: orderLine_ID gives order, line and id. */
extern List *split_words(const char *name);

/* The words before a final "id", which need not be a word of its own; NIL without one. */
extern List *words_before_id(const char *name);

#endif
