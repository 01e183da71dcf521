/*
 * Helpers for lists of strings, and for numbers in messages.
 */
#ifndef USCHEMA_MODEL_TEXT_H
#define USCHEMA_MODEL_TEXT_H

#include "nodes/pg_list.h"

/* Whether two lists hold the same strings in the same order. */
extern bool same_texts(const List *first, const List *second);

/* Whether the word is in the array, in any letter case.  The array ends with NULL. */
extern bool is_listed(const char *word, const char *const *words);

/* The same, in exactly that letter case. */
extern bool is_exactly_listed(const char *word, const char *const *words);

/* In the pattern, * stands for any characters. */
extern bool matches_pattern(const char *pattern, const char *text);

/* The first few of a list of strings that is not empty: "a, b", or "a, b, c, d, e, ...". */
extern char *first_names(const List *names);

/* 1234567 as 1,234,567 */
extern char *grouped(int64 number);

/* "1 row", "2,000 rows" */
extern char *counted(int64 number, const char *noun);

#endif
