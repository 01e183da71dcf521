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

#include "model/lineage.h"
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
static const char *
float_text(const DataType *type, const char *text)
{
    char *end;
    double number = strtod(text, &end);

    if (end == text || *end != '\0' || !isfinite(number))
        return NULL;
    if (type->kind == DATA_REAL && !isfinite((float) number))
        return NULL;
    if (number == 0)
        return "0";
    return type->kind == DATA_REAL ? float_to_shortest_decimal((float) number)
                                   : double_to_shortest_decimal(number);
}

static const char *
exact_text(const char *text)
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

    return pnstrdup(text, number - text + whole + (fraction > 0) + fraction);
}

const char *
stored_number(const DataType *type, const char *text)
{
    if (is_integer_type(type) || type->kind == DATA_OID || type->kind == DATA_NUMERIC)
        return exact_text(text);
    return is_float(type) ? float_text(type, text) : NULL;
}

static Json *
number_json(const DataType *type, const char *number)
{
    const char *digits = number + (number[0] == '-');

    if (is_float(type) || (strchr(digits, '.') == NULL && strlen(digits) <= EXACT_DOUBLE_DIGITS))
        return json_literal(number);
    return json_extended(psprintf("{\"$numberDecimal\": \"%s\"}", number),
                         psprintf("NumberDecimal(\"%s\")", number));
}

static char *
without_padding(const char *text)
{
    size_t length = strlen(text);

    while (length > 0 && text[length - 1] == ' ')
        length--;
    return pnstrdup(text, length);
}

const char *
stored_string(const DataType *type, const char *text)
{
    if (type->kind == DATA_CHAR)
        return without_padding(text);
    return type->kind == DATA_TEXT || type->kind == DATA_ENUM ? text : NULL;
}

static const char *
listed_text(const DataType *type, const char *text)
{
    if (type->kind == DATA_BOOLEAN)
        return text[0] == 't' ? "true" : "false";
    if (type->kind == DATA_TEXT && strstr(type->base_sql, "citext") != NULL)
        return NULL;
    return stored_string(type, text) != NULL ? stored_string(type, text)
                                             : stored_number(type, text);
}

Json *
listed_value(const DataType *type, const char *text)
{
    const char *value = listed_text(type, text);

    if (value == NULL)
        return NULL;
    if (type->kind == DATA_BOOLEAN)
        return json_literal(value);
    return stored_string(type, text) != NULL ? json_string(value) : number_json(type, value);
}

List *
allowed_texts(const DataType *type, const Restriction *restriction)
{
    bool is_checked = restriction != NULL && restriction->allowed != NIL;
    const List *texts = is_checked ? restriction->allowed : type->labels;
    List *values = NIL;

    if (texts == NIL)
        return NIL;

    NameSet *listed = new_name_set(0);

    for_each_item (char, text, texts)
    {
        const char *value = listed_text(type, text);

        if (value == NULL)
            return NIL;

        /* MongoDB refuses a list with equal values.  Equal numbers are always formatted alike. */
        if (!is_name_taken(listed, value))
            values = lappend(values, claim_name(listed, value));
    }
    return values;
}

Json *
allowed_values(const DataType *type, const Restriction *restriction)
{
    const List *texts = allowed_texts(type, restriction);
    Json *values = texts == NIL ? NULL : new_json_array();

    for_each_item (char, text, texts)
        json_append(values, listed_value(type, text));
    return values;
}

/*
 * If the bound is not exactly a real, a real can be strictly beyond it and yet be stored as that
 * very number.  The bound must then be inclusive.
 */
bool
can_exclude(const DataType *type, const char *bound)
{
    double number = strtod(bound, NULL);

    return type->kind != DATA_REAL || (double) (float) number == number;
}

static bool
add_bound(Json *schema, const DataType *type, const char *bound, bool excluded, const char *keyword,
          const char *exclusion)
{
    const char *number = bound == NULL ? NULL : stored_number(type, bound);

    if (number == NULL)
        return false;
    json_set(schema, keyword, number_json(type, number));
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

static bool
holds_ids(const Property *property)
{
    const TraceRow *trace = feature_trace(&property->element);
    const UFeature *key = trace == NULL ? NULL : type_key(downcast(UFeature, trace->source)->owner);

    return property->kind != PROPERTY_FIELD ||
           (key != NULL && list_member_ptr(key->members, trace->source));
}

/* Ids are not limited, since the counters that continue them are not. */
const Restriction *
property_restriction(const Property *property)
{
    const Restriction *declared = property->restriction;

    if (property->type->kind != DATA_SMALLINT || holds_ids(property) ||
        (declared != NULL && declared->allowed != NIL))
        return declared;

    Restriction *limited = palloc0(sizeof(Restriction));

    if (declared != NULL)
        *limited = *declared;
    if (limited->minimum == NULL)
        limited->minimum = psprintf("%d", PG_INT16_MIN);
    if (limited->maximum == NULL)
        limited->maximum = psprintf("%d", PG_INT16_MAX);
    return limited;
}
