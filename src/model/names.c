/*
 * Makes plurals, camel case and unique names.  Letter case follows ASCII's rules, so that a name
 * does not depend on the database's locale.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "utils/formatting.h"
#include "utils/hsearch.h"

#include "model/element.h"
#include "model/names.h"
#include "model/text.h"

#define LOWER_CASE "abcdefghijklmnopqrstuvwxyz"
#define UPPER_CASE "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
#define SEPARATORS "_ -"

struct NameSet
{
    HTAB *names;
    int max_bytes;
};

typedef struct TakenName
{
    const char *name;
    int last_suffix; /* so that n claims of one name take n steps */
} TakenName;

static bool
is_one_of(char c, const char *set)
{
    return c != '\0' && strchr(set, c) != NULL;
}

static bool
is_all_capitals(const char *text)
{
    return strpbrk(text, UPPER_CASE) != NULL && strpbrk(text, LOWER_CASE) == NULL;
}

/* Words end at punctuation, and where a capital starts one: order_line, OrderLine, HRPerson. */
static const char *
last_word(const char *name)
{
    const char *word = name + strlen(name);

    while (word > name &&
           (IS_HIGHBIT_SET(word[-1]) || is_one_of(word[-1], LOWER_CASE UPPER_CASE "0123456789")))
    {
        word--;
        if (is_one_of(word[0], UPPER_CASE) && is_one_of(word[1], LOWER_CASE))
            break;
    }
    return word;
}

static bool
ends_with(const char *word, const char *ending)
{
    size_t length = strlen(word);

    return length >= strlen(ending) && pg_strcasecmp(word + length - strlen(ending), ending) == 0;
}

/* Returns what to append to the word, after cutting it to `*kept` bytes. */
static const char *
plural_ending(const char *word, size_t *kept)
{
    static const char *const irregular[][2] = {
        {"person", "people"}, {"child", "children"}, {"man", "men"}, {"woman", "women"}};
    static const char *const unchanged[] = {
        "people", "children", "men",         "women",    "staff",     "data", "metadata",
        "media",  "info",     "information", "feedback", "equipment", NULL};
    static const char *const singular_in_s[] = {"status", "bus", "campus", "bonus", "alias", NULL};

    *kept = strlen(word);
    for (size_t i = 0; i < lengthof(irregular); i++)
    {
        if (pg_strcasecmp(word, irregular[i][0]) == 0)
        {
            *kept = 1;
            return irregular[i][1] + 1;
        }
    }
    if (is_listed(word, unchanged))
        return "";
    if (is_listed(word, singular_in_s) || ends_with(word, "ss") || ends_with(word, "x") ||
        ends_with(word, "z") || ends_with(word, "ch") || ends_with(word, "sh"))
        return "es";
    if (ends_with(word, "s"))
        return "";
    if (ends_with(word, "y") && *kept > 1 &&
        is_one_of(pg_ascii_tolower(word[*kept - 2]), "bcdfghjklmnpqrstvwxyz"))
    {
        (*kept)--;
        return "ies";
    }
    return "s";
}

char *
plural(const char *name)
{
    const char *word = last_word(name);
    size_t kept;
    const char *ending = plural_ending(word, &kept);

    if (is_all_capitals(word))
        ending = asc_toupper(ending, strlen(ending));
    return psprintf("%s%s", pnstrdup(name, word - name + kept), ending);
}

char *
camel_case(const char *name)
{
    const char *next = name + strspn(name, "_");
    bool first = true;
    StringInfoData result;

    initStringInfo(&result);
    appendBinaryStringInfo(&result, name, next - name);
    while (*next != '\0')
    {
        size_t gap = strspn(next, SEPARATORS);
        char *word = pnstrdup(next + gap, strcspn(next + gap, SEPARATORS));

        /* Keep a separator unless a capital or a digit can show where the next word starts. */
        if (!is_one_of(word[0], LOWER_CASE UPPER_CASE "0123456789"))
            appendBinaryStringInfo(&result, next, gap);
        if (is_all_capitals(word))
            word = asc_tolower(word, strlen(word));
        word[0] = first ? pg_ascii_tolower(word[0]) : pg_ascii_toupper(word[0]);
        appendStringInfoString(&result, word);
        next += gap + strlen(word);
        first = false;
    }
    return result.data;
}

char *
join_names(const List *elements, const char *separator)
{
    StringInfoData names;
    const char *before = "";

    initStringInfo(&names);
    for_each_item (Element, element, elements)
    {
        appendStringInfo(&names, "%s%s", before, element->name);
        before = separator;
    }
    return names.data;
}

static uint32
hash_name(const void *key, Size size)
{
    const char *name = *(const char *const *) key;

    return hash_bytes((const unsigned char *) name, (int) strlen(name));
}

static int
compare_names(const void *a, const void *b, Size size)
{
    return strcmp(*(const char *const *) a, *(const char *const *) b);
}

NameSet *
new_name_set(int max_bytes)
{
    NameSet *set = palloc(sizeof(NameSet));
    HASHCTL control = {.keysize = sizeof(char *),
                       .entrysize = sizeof(TakenName),
                       .hash = hash_name,
                       .match = compare_names,
                       .hcxt = CurrentMemoryContext};

    set->names = hash_create("uschema names", 16, &control,
                             HASH_ELEM | HASH_FUNCTION | HASH_COMPARE | HASH_CONTEXT);
    set->max_bytes = max_bytes;
    return set;
}

bool
is_name_taken(NameSet *names, const char *name)
{
    return hash_search(names->names, &name, HASH_FIND, NULL) != NULL;
}

static char *
fitted_name(const NameSet *names, const char *name, const char *suffix)
{
    int length = (int) strlen(name);

    if (names->max_bytes > 0)
        length = pg_mbcliplen(name, length, names->max_bytes - (int) strlen(suffix));
    return psprintf("%s%s", pnstrdup(name, length), suffix);
}

bool
add_name(NameSet *names, const char *name)
{
    if (is_name_taken(names, name))
        return false;
    (void) claim_name(names, name);
    return true;
}

char *
claim_name(NameSet *names, const char *name)
{
    char *candidate = fitted_name(names, name, "");
    TakenName *taken = hash_search(names->names, &candidate, HASH_FIND, NULL);

    while (taken != NULL && is_name_taken(names, candidate))
        candidate = fitted_name(names, name, psprintf("_%d", ++taken->last_suffix));
    taken = hash_search(names->names, &candidate, HASH_ENTER, NULL);
    taken->last_suffix = 1;
    return pstrdup(candidate);
}
