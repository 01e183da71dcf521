/*
 * A word ends at a separator, or where a capital follows a small letter.
 */
#include "postgres.h"

#include "utils/formatting.h"

#include "check/links/words.h"

List *
split_words(const char *name)
{
    List *words = NIL;
    const char *start = name;

    for (const char *c = name;; c++)
    {
        bool parts = *c == '\0' || strchr(WORD_SEPARATORS, *c) != NULL;
        bool rises = c > name && *c >= 'A' && *c <= 'Z' && c[-1] >= 'a' && c[-1] <= 'z';

        if ((parts || rises) && c > start)
            words = lappend(words, asc_tolower(start, c - start));
        if (parts || rises)
            start = parts ? c + 1 : c;
        if (*c == '\0')
            return words;
    }
}

List *
words_before_id(const char *name)
{
    List *words = split_words(name);
    char *last = words == NIL ? "" : llast(words);
    size_t length = strlen(last);

    if (length < strlen("id") || strcmp(last + length - strlen("id"), "id") != 0)
        return NIL;
    last[length - strlen("id")] = '\0';
    return last[0] == '\0' ? list_delete_last(words) : words;
}
