/*
 * Reads and prints the options of an index.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "utils/formatting.h"

#include "model/index_options.h"
#include "model/text.h"

#define LOCALE_SEPARATORS "-_@;="
#define DEFAULT_STRENGTH 3

static const char *const strengths[][3] = {{"level1", "primary", NULL},
                                           {"level2", "secondary", NULL},
                                           {"level3", "tertiary", NULL},
                                           {"level4", "quaternary", NULL},
                                           {"identic", "identical", NULL}};

static List *
locale_words(const char *locale)
{
    List *words = NIL;

    while (*(locale += strspn(locale, LOCALE_SEPARATORS)) != '\0')
    {
        size_t length = strcspn(locale, LOCALE_SEPARATORS);

        words = lappend(words, asc_tolower(locale, length));
        locale += length;
    }
    return words;
}

static bool
is_either(const char *word, const char *first, const char *second)
{
    return strcmp(word, first) == 0 || strcmp(word, second) == 0;
}

/* `value` is NULL for a key that stands alone, which turns it on. */
static bool
apply_setting(TextEquality *equality, const char *key, const char *value)
{
    bool is_on = value == NULL || is_either(value, "true", "yes");

    if (is_either(key, "ks", "colstrength"))
    {
        equality->strength = 0;
        for (int i = 0; value != NULL && i < (int) lengthof(strengths); i++)
        {
            if (is_listed(value, strengths[i]))
                equality->strength = i + 1;
        }
        return equality->strength > 0;
    }
    if (is_either(key, "kc", "colcaselevel"))
        equality->case_level = is_on;
    else if (is_either(key, "kn", "colnumeric"))
        equality->numeric = is_on;
    else if (is_either(key, "kk", "colnormalization"))
        equality->normalizes = is_on;
    else if (is_either(key, "ka", "colalternate"))
        equality->ignores_punctuation = value != NULL && strcmp(value, "shifted") == 0;
    else /* these two change only the order */
        return is_either(key, "kf", "colcasefirst") || is_either(key, "kb", "colbackwards");
    return true;
}

bool
parse_text_equality(const char *locale, TextEquality *equality)
{
    const List *words = locale_words(locale);
    const char *at_sign = strchr(locale, '@');
    int next = at_sign != NULL ? list_length(locale_words(pnstrdup(locale, at_sign - locale))) : 0;

    *equality = (TextEquality){.language = "en", .strength = DEFAULT_STRENGTH};
    if (words != NIL && at_sign != locale && !is_either(linitial(words), "und", "root"))
        equality->language = linitial(words);

    /* A script or a region comes before the settings, and does not change what is equal. */
    while (at_sign == NULL && next < list_length(words) &&
           strcmp(list_nth(words, next++), "u") != 0)
        continue;
    while (next < list_length(words))
    {
        const char *key = list_nth(words, next++);
        bool has_value = next < list_length(words) &&
                         (at_sign != NULL || strlen(list_nth(words, next)) > strlen("ks"));

        if (!apply_setting(equality, key, has_value ? list_nth(words, next++) : NULL))
            return false;
    }
    return true;
}

char *
text_equality_locale(const TextEquality *equality)
{
    return psprintf("%s-u%s%s%s%s-ks-%s", equality->language,
                    equality->ignores_punctuation ? "-ka-shifted" : "",
                    equality->case_level ? "-kc-true" : "", equality->normalizes ? "-kk-true" : "",
                    equality->numeric ? "-kn-true" : "", strengths[equality->strength - 1][0]);
}

Folding
folding_at(const IndexOptions *options, int position)
{
    return position < list_length(options->folding) ? list_nth_int(options->folding, position)
                                                    : FOLD_NONE;
}

bool
has_folding(const IndexOptions *options, Folding folding)
{
    return list_member_int(options->folding, folding);
}

bool
is_equality_of_key(const IndexOptions *options)
{
    return options->predicate == NIL && !has_folding(options, FOLD_LOWER) &&
           !has_folding(options, FOLD_UPPER);
}

List *
predicate_alternatives(const List *predicate)
{
    List *alternatives = NIL;
    const PredicateTerm *previous = NULL;

    for_each_item (PredicateTerm, term, predicate)
    {
        if (previous == NULL || term->alternative != previous->alternative)
            alternatives = lappend(alternatives, NIL);
        llast(alternatives) = lappend(llast(alternatives), term);
        previous = term;
    }
    return alternatives;
}

const char *
term_test_words(TermTest test)
{
    static const char *const words[] = {[TEST_NULL] = "is null", [TEST_NOT_NULL] = "is not null",
                                        [TEST_IN] = "in",        [TEST_NOT_EQUAL] = "<>",
                                        [TEST_LESS] = "<",       [TEST_AT_MOST] = "<=",
                                        [TEST_GREATER] = ">",    [TEST_AT_LEAST] = ">="};

    return words[test];
}

static const char *
keyword(const char *words, const IndexSyntax *syntax)
{
    return syntax->capitals ? asc_toupper(words, strlen(words)) : words;
}

char *
index_fields_text(const List *fields, const List *descending, const IndexOptions *options,
                  const IndexSyntax *syntax)
{
    StringInfo text = makeStringInfo();

    for (int i = 0; i < list_length(fields); i++)
    {
        const char *name = syntax->field(list_nth(fields, i), syntax->context);
        Folding folding = folding_at(options, i);

        appendStringInfoString(text, i > 0 ? ", " : "");
        if (folding == FOLD_LOWER || folding == FOLD_UPPER)
            appendStringInfo(text, "%s(%s)", folding == FOLD_LOWER ? "lower" : "upper", name);
        else
            appendStringInfoString(text, name);
        if (i < list_length(descending) && list_nth_int(descending, i))
            appendStringInfoString(text, keyword(" desc", syntax));
    }
    return text->data;
}

static void
append_term(StringInfo text, const PredicateTerm *term, const Element *field,
            const IndexSyntax *syntax)
{
    bool is_list = list_length(term->values) > 1;
    const char *separator = is_list ? " (" : " ";

    appendStringInfo(
        text, "%s %s", syntax->field(field, syntax->context),
        term->test == TEST_IN && !is_list ? "=" : keyword(term_test_words(term->test), syntax));
    for_each_item (char, value, term->values)
    {
        appendStringInfo(text, "%s%s", separator, syntax->value(value));
        separator = ", ";
    }
    appendStringInfoString(text, is_list ? ")" : "");
}

char *
predicate_text(const IndexOptions *options, const IndexSyntax *syntax)
{
    StringInfo text = makeStringInfo();
    const PredicateTerm *previous = NULL;

    for_each_item (PredicateTerm, term, options->predicate)
    {
        if (previous != NULL)
            appendStringInfoString(
                text,
                keyword(term->alternative == previous->alternative ? " and " : " or ", syntax));
        append_term(text, term, list_nth(options->tested, term->field), syntax);
        previous = term;
    }
    return text->data;
}
