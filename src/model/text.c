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

char *
first_names(const List *names)
{
    char *text = linitial(names);

    for (int i = 1; i < Min(list_length(names), NAMES_LISTED); i++)
        text = psprintf("%s, %s", text, (char *) list_nth(names, i));
    return list_length(names) > NAMES_LISTED ? psprintf("%s, ...", text) : text;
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
