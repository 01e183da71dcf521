/*
 * Describes filters, orders and expressions in a few words.
 */
#include "postgres.h"

#include "model/recipe_walk.h"
#include "render/shaping.h"

const char *
and_phrase(const char *first, const char *second)
{
    if (first == NULL || second == NULL)
        return first != NULL ? first : second;
    return psprintf("%s, %s", first, second);
}

const char *
filter_phrase(const Rows *rows)
{
    const char *phrase = NULL;

    for_each_item (RecipePart, part, walk_recipes(rows->filters, NULL, STOP_AT_IDENTITIES))
    {
        const Recipe *filter = part->recipe;

        if (filter->written != NULL)
            phrase = and_phrase(phrase, psprintf("where `%s`", filter->written));
        else if (filter->path != NIL)
            phrase =
                and_phrase(phrase, psprintf("filtered with %s",
                                            rows_name(((Step *) linitial(filter->path))->rows)));
    }
    return phrase;
}

const char *
order_phrase(const UFeature *link)
{
    static const char *const directions[] = {[0] = "",
                                             [ORDER_DESCENDING] = " desc nulls last",
                                             [ORDER_NULLS_FIRST] = " nulls first",
                                             [ORDER_DESCENDING | ORDER_NULLS_FIRST] = " desc"};
    const char *phrase = NULL;

    for (int i = 0; i < list_length(link->order); i++)
    {
        const Recipe *value = list_nth(link->order, i);
        const char *name = value->written != NULL         ? psprintf("`%s`", value->written)
                           : recipe_origin(value) != NULL ? recipe_origin(value)->name
                                                          : "a value";

        phrase = and_phrase(
            phrase, psprintf("%s%s%s", i == 0 ? "by " : "", name,
                             directions[list_nth_int(link->descending, i) % lengthof(directions)]));
    }
    return link->limit > 0 ? and_phrase(phrase, psprintf("first %d", link->limit)) : phrase;
}

const char *
expression_phrase(const Recipe *value)
{
    if (value == NULL || !is_computed(value))
        return NULL;
    if (value->kind == RECIPE_EXPRESSION)
        return psprintf("computed as `%s`", value->written);
    return psprintf("computed as `%s` over %s", value->written,
                    rows_name(((Step *) llast(value->path))->rows));
}
