/*
 * Translates enum labels and simple CHECK constraints into $jsonSchema keywords.
 *
 * Every stored value must pass the validator, so we leave out any rule that MongoDB might evaluate
 * differently from PostgreSQL.  In particular, $jsonSchema has no bounds for dates or strings, and
 * no case-insensitive comparison.
 */
#include "postgres.h"

#include <math.h>

#include "common/shortest_dec.h"

#include "model/names.h"
#include "mongodb/render/collection_json.h"

#define DIGITS "0123456789"

/* This many digits fit a double, which is the only number type of many JSON readers. */
#define EXACT_DOUBLE_DIGITS 15

static bool
is_float(const DataType *type)
{
    return type->kind == DATA_REAL || type->kind == DATA_DOUBLE;
}

/* A real is stored as the double of its shortest decimal, which keeps the order of reals. */
static Json *
float_value(const DataType *type, const char *text)
{
    char *end;
    double number = strtod(text, &end);

    if (end == text || *end != '\0' || !isfinite(number))
        return NULL;
    if (type->kind == DATA_REAL && !isfinite((float) number))
        return NULL;
    if (number == 0)
        return json_literal("0");
    return json_literal(type->kind == DATA_REAL ? float_to_shortest_decimal((float) number)
                                                : double_to_shortest_decimal(number));
}

static Json *
exact_value(const char *text)
{
    const char *number = text + (text[0] == '-');
    size_t whole = strspn(number, DIGITS);
    size_t fraction = number[whole] == '.' ? strspn(number + whole + 1, DIGITS) : 0;

    if (whole == 0 || number[fraction > 0 ? whole + 1 + fraction : whole] != '\0')
        return NULL;
    while (fraction > 0 && number[whole + fraction] == '0')
        fraction--;
    if (whole + fraction > DECIMAL128_DIGITS)
        return NULL;

    const char *shortest = pnstrdup(text, number - text + whole + (fraction > 0) + fraction);

    if (fraction == 0 && whole <= EXACT_DOUBLE_DIGITS)
        return json_literal(shortest);
    return json_extended(psprintf("{\"$numberDecimal\": \"%s\"}", shortest),
                         psprintf("NumberDecimal(\"%s\")", shortest));
}

/* Returns NULL unless the type is numeric and MongoDB can hold this number exactly. */
static Json *
number_value(const DataType *type, const char *text)
{
    if (is_integer_type(type) || type->kind == DATA_OID || type->kind == DATA_NUMERIC)
        return exact_value(text);
    return is_float(type) ? float_value(type, text) : NULL;
}

static char *
without_padding(const char *text)
{
    size_t length = strlen(text);

    while (length > 0 && text[length - 1] == ' ')
        length--;
    return pnstrdup(text, length);
}

Json *
listed_value(const DataType *type, const char *text)
{
    switch (type->kind)
    {
        case DATA_BOOLEAN:
            return json_literal(text[0] == 't' ? "true" : "false");
        case DATA_TEXT:
            return strstr(type->base_sql, "citext") != NULL ? NULL : json_string(text);
        case DATA_ENUM:
            return json_string(text);
        case DATA_CHAR:
            return json_string(without_padding(text));
        default:
            return number_value(type, text);
    }
}

Json *
allowed_values(const DataType *type, const Restriction *restriction)
{
    bool is_checked = restriction != NULL && restriction->allowed != NIL;
    const List *texts = is_checked ? restriction->allowed : type->labels;

    if (texts == NIL)
        return NULL;

    Json *values = new_json_array();
    NameSet *listed = new_name_set(0);

    for_each_item (char, text, texts)
    {
        Json *value = listed_value(type, text);

        if (value == NULL)
            return NULL;

        /* MongoDB refuses a list with equal values.  Equal numbers are always formatted alike. */
        const char *formatted = json_text(value, EXTENDED_JSON);

        if (!is_name_taken(listed, formatted))
        {
            claim_name(listed, formatted);
            json_append(values, value);
        }
    }
    return values;
}

/*
 * If the bound is not exactly a real, a real can be strictly beyond it and yet be stored as that
 * very number.  The bound must then be inclusive.
 */
static bool
can_exclude(const DataType *type, const char *bound)
{
    double number = strtod(bound, NULL);

    return type->kind != DATA_REAL || (double) (float) number == number;
}

static bool
add_bound(Json *schema, const DataType *type, const char *bound, bool excluded, const char *keyword,
          const char *exclusion)
{
    Json *value = bound == NULL ? NULL : number_value(type, bound);

    if (value == NULL)
        return false;
    json_set(schema, keyword, value);
    if (excluded && can_exclude(type, bound))
        json_set(schema, exclusion, json_literal("true"));
    return true;
}

Json *
add_bounds(Json *schema, const DataType *type, const Restriction *restriction)
{
    if (restriction == NULL)
        return NULL;

    bool capped = add_bound(schema, type, restriction->maximum, restriction->maximum_excluded,
                            "maximum", "exclusiveMaximum");

    /* In PostgreSQL NaN is greater than every number, but in MongoDB it fails any minimum. */
    bool may_be_nan = !capped && (is_float(type) || type->kind == DATA_NUMERIC);
    Json *above = may_be_nan ? new_json_object() : schema;

    if (add_bound(above, type, restriction->minimum, restriction->minimum_excluded, "minimum",
                  "exclusiveMinimum") &&
        may_be_nan)
        return json_array_of_two(above, json_pair("enum", json_append(new_json_array(), JSON_NAN)));
    return NULL;
}
