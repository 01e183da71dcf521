/*
 * Writes array literals exactly as PostgreSQL prints them, so that a row has the same checksum when
 * it is saved and when it is loaded.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "lib/stringinfo.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"

#include "model/element.h"
#include "store/row_text.h"

char *
texts_literal(const List *texts)
{
    ArrayBuildState *array = NULL;

    for_each_item (char, text, texts)
        array = accumArrayResult(array, CStringGetTextDatum(text), false, TEXTOID,
                                 CurrentMemoryContext);
    if (array == NULL)
        return NULL;
    return OidOutputFunctionCall(F_ARRAY_OUT, makeArrayResult(array, CurrentMemoryContext));
}

List *
parse_texts(const char *literal)
{
    List *texts = NIL;
    Datum *items;
    int count;

    if (literal == NULL)
        return NIL;
    deconstruct_array(DatumGetArrayTypeP(OidInputFunctionCall(
                          F_ARRAY_IN, unconstify(char *, literal), TEXTOID, -1)),
                      TEXTOID, -1, false, TYPALIGN_INT, &items, NULL, &count);
    for (int i = 0; i < count; i++)
        texts = lappend(texts, TextDatumGetCString(items[i]));
    return texts;
}

char *
ints_literal(const List *ints)
{
    if (ints == NIL)
        return NULL;

    char *literal = palloc(list_length(ints) * sizeof("-2147483648,") + sizeof("{}"));
    char *end = literal;

    for (int i = 0; i < list_length(ints); i++)
    {
        *end++ = i == 0 ? '{' : ',';
        end += pg_ltoa(list_nth_int(ints, i), end);
    }
    memcpy(end, "}", sizeof("}"));
    return literal;
}

List *
parse_ints(const char *literal)
{
    List *ints = NIL;

    for (char *at = unconstify(char *, literal); at != NULL && (*at == '{' || *at == ',');)
        ints = lappend_int(ints, (int) strtol(at + 1, &at, 10));
    return ints;
}
