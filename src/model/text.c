/*
 * Compares lists of strings, and formats numbers for messages.
 */
#include "postgres.h"

#include "model/text.h"

#define NAMES_LISTED 5

bool
same_texts(const List *first, const List *second)
{
    const ListCell *one;
    const ListCell *other;

    forboth (one, first, other, second)
    {
        if (strcmp(lfirst(one), lfirst(other)) != 0)
            return false;
    }
    return list_length(first) == list_length(second);
}

bool
is_listed(const char *word, const char *const *words)
{
    for (; *words != NULL; words++)
    {
        if (pg_strcasecmp(word, *words) == 0)
            return true;
    }
    return false;
}

/* Backtracks only to the last star, so that no pattern takes exponential time. */
bool
matches_pattern(const char *pattern, const char *text)
{
    const char *after_star = NULL;
    const char *retry = NULL;

    while (*text != '\0')
    {
        if (*pattern == '*')
        {
            after_star = ++pattern;
            retry = text;
        }
        else if (*pattern == *text)
        {
            pattern++;
            text++;
        }
        else if (after_star != NULL)
        {
            pattern = after_star;
            text = ++retry;
        }
        else
            return false;
    }
    return pattern[strspn(pattern, "*")] == '\0';
}

char *
first_names(const List *names)
{
    char *text = linitial(names);

    for (int i = 1; i < Min(list_length(names), NAMES_LISTED); i++)
        text = psprintf("%s, %s", text, (char *) list_nth(names, i));
    return list_length(names) > NAMES_LISTED ? psprintf("%s, ...", text) : text;
}

bool
is_exactly_listed(const char *word, const char *const *words)
{
    while (*words != NULL && strcmp(word, *words) != 0)
        words++;
    return *words != NULL;
}

char *
grouped(int64 number)
{
    if (number < 1000)
        return psprintf("%d", (int) number);
    return psprintf("%s,%03d", grouped(number / 1000), (int) (number % 1000));
}

char *
counted(int64 number, const char *noun)
{
    return psprintf("%s %s%s", grouped(number), noun, number == 1 ? "" : "s");
}
