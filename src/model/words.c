/*
 * Splits names into words.  A word ends at a separator, or where an upper-case letter follows a
 * lower-case one.
 */
#include "postgres.h"

#include "utils/formatting.h"

#include "model/words.h"

List *
split_words(const char *name)
{
    List *words = NIL;
    const char *start = name;

    for (const char *c = name;; c++)
    {
        bool is_separator = *c == '\0' || strchr(WORD_SEPARATORS, *c) != NULL;
        bool starts_word = c > name && *c >= 'A' && *c <= 'Z' && c[-1] >= 'a' && c[-1] <= 'z';

        if ((is_separator || starts_word) && c > start)
            words = lappend(words, asc_tolower(start, c - start));
        if (is_separator || starts_word)
            start = is_separator ? c + 1 : c;
        if (*c == '\0')
            return words;
    }
}

char *
join_words(const List *words, int first, int end)
{
    char *text = "";

    for (int i = first; i < end; i++)
        text = psprintf("%s%s", text, (char *) list_nth(words, i));
    return text;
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
