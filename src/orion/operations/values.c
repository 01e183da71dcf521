/*
 * Turns the types and literals of a script into DataTypes and constant recipes.  Values travel as
 * PostgreSQL Datums whatever the source and the target are, so PostgreSQL's types define what a
 * literal means.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "utils/builtins.h"
#include "utils/json.h"

#include "datum/cast.h"
#include "datum/types.h"
#include "orion/operations/operations.h"

static const CastMethod special_methods[] = {
    [SPECIAL_OBJECT_ID] = CAST_OBJECT_ID, [SPECIAL_UUID] = CAST_UUID,
    [SPECIAL_GEOJSON] = CAST_GEOJSON,     [SPECIAL_VECTOR] = CAST_VECTOR,
    [SPECIAL_BINARY] = CAST_BYTES,
};

/* Anything other than a scalar or an array of scalars becomes JSON. */
DataType *
declared_type(const TypeSyntax *syntax)
{
    if (syntax == NULL || syntax->form == FORM_NULL)
        return builtin_type(DATA_TEXT);
    if (syntax->special != SPECIAL_NONE)
        return converted_type(special_methods[syntax->special]);
    if (syntax->form == FORM_SCALAR)
        return syntax->precision > 0 ? numeric_type(syntax->precision, syntax->scale)
                                     : builtin_type(syntax->kind);

    const TypeSyntax *member = list_length(syntax->members) == 1 ? linitial(syntax->members) : NULL;

    if (member != NULL && member->form == FORM_SCALAR)
    {
        if (syntax->form == FORM_OPTION)
            return declared_type(member);
        if (syntax->form == FORM_LIST &&
            (member->kind != DATA_OBJECT_ID || member->special == SPECIAL_OBJECT_ID))
            return array_type(declared_type(member));
    }
    return builtin_type(DATA_JSON);
}

/* The default value of a type, as a constant of its base type; NULL if it has no default. */
Recipe *
zero_recipe(const DataType *type)
{
    static const char *const zeros[DATA_OTHER + 1] = {
        [DATA_BOOLEAN] = "false",
        [DATA_TEXT] = "",
        [DATA_CHAR] = "",
        [DATA_UUID] = "00000000-0000-0000-0000-000000000000",
        [DATA_BINARY] = "",
        [DATA_DATE] = "1970-01-01",
        [DATA_TIMESTAMP] = "1970-01-01",
        [DATA_TIMESTAMPTZ] = "1970-01-01 00:00+00",
        [DATA_INTERVAL] = "0",
        [DATA_JSON] = "{}",
        [DATA_ARRAY] = "{}",
        [DATA_HSTORE] = "",
        [DATA_RANGE] = "empty",
        [DATA_MULTIRANGE] = "{}",
    };
    const char *zero = is_number_type(type) ? "0" : zeros[type->kind];

    if (zero == NULL || is_geojson_type(type) || is_vector_type(type))
        return NULL;

    DataType *base = palloc(sizeof(DataType));

    *base = *type;
    base->sql = base->base_sql;

    /* PostgreSQL has arrays of arrays only through a domain, so that domain must stay. */
    if (type->kind == DATA_ARRAY && type->element->kind == DATA_ARRAY)
        base->sql = psprintf("%s[]", type->element->sql);
    return literal_recipe(zero, base);
}

/* The text of the default of an array or of JSON.  The literal of a list is its only element. */
static char *
structured_literal(const FieldSyntax *field, const DataType *type)
{
    bool is_list = field->type->form == FORM_LIST || field->type->form == FORM_TUPLE;
    StringInfoData text;

    initStringInfo(&text);
    if (type->kind == DATA_ARRAY && field->literal != NULL)
    {
        appendStringInfoString(&text, "{\"");
        for (const char *c = field->literal; *c != '\0'; c++)
            appendStringInfo(&text, "%s%c", *c == '"' || *c == '\\' ? "\\" : "", *c);
        appendStringInfoString(&text, "\"}");
    }
    else if (field->literal == NULL)
        appendStringInfoString(&text, is_list && type->kind == DATA_JSON ? "[]" : "{}");
    else if (field->quoted && field->type->form != FORM_MAP)
        escape_json(&text, field->literal);
    else
        appendStringInfoString(&text, field->literal);
    return is_list && type->kind == DATA_JSON && field->literal ? psprintf("[%s]", text.data)
                                                                : text.data;
}

static int
compare_numbers(const char *first, const char *second)
{
    Datum numbers[2];

    for (int i = 0; i < 2; i++)
        numbers[i] = DirectFunctionCall3(numeric_in, CStringGetDatum(i == 0 ? first : second),
                                         ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1));
    return DatumGetInt32(DirectFunctionCall2(numeric_cmp, numbers[0], numbers[1]));
}

static bool
allows(const Restriction *restriction, const char *value)
{
    if (restriction->allowed == NIL)
        return compare_numbers(restriction->minimum, value) <= 0 &&
               compare_numbers(value, restriction->maximum) <= 0;
    for_each_item (char, allowed, restriction->allowed)
    {
        if (strcmp(allowed, value) == 0)
            return true;
    }
    return false;
}

/* The target will enforce the restriction, so the attribute's constant value has to satisfy it. */
static void
restrict_value(const FieldSyntax *field, UFeature *attribute)
{
    const Restriction *declared = field->type->restriction;
    DataType *type = recipe_type(attribute->value);
    Restriction *restriction = palloc0(sizeof(Restriction));

    for_each_item (char, allowed, declared->allowed)
        restriction->allowed = lappend(restriction->allowed, canonical_text(allowed, type));
    if (declared->allowed == NIL)
    {
        restriction->minimum = canonical_text(declared->minimum, type);
        restriction->maximum = canonical_text(declared->maximum, type);
    }
    if (field->literal == NULL && !allows(restriction, attribute->value->literal))
        attribute->value = constant_recipe(
            declared->allowed ? linitial(restriction->allowed) : restriction->minimum, type);
    if (!allows(restriction, attribute->value->literal))
        ereport(ERROR, errcode(ERRCODE_CHECK_VIOLATION),
                errmsg("the default \"%s\" of %s is not among the values of its type",
                       attribute->value->literal, selector_text(attribute)));
    attribute->restriction = restriction;
}

/*
 * A new attribute has the same value in every instance, except that an Identifier without a default
 * is a row id.
 */
void
declare_value(const FieldSyntax *field, UFeature *attribute)
{
    DataType *type = declared_type(field->type);
    bool untyped = field->type == NULL || field->type->form == FORM_NULL;
    bool is_time = type->kind == DATA_DATE || type->kind == DATA_TIMESTAMPTZ;
    bool is_choice = type->kind == DATA_JSON && field->type->form == FORM_OPTION;
    bool has_no_literal = type->method == CAST_GEOJSON || type->method == CAST_VECTOR ||
                          (type->method == CAST_OBJECT_ID && type->kind == DATA_ARRAY);

    if (has_no_literal && field->literal != NULL)
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("%s cannot have a default of this type", selector_text(attribute)),
                errhint("Leave the default out, or COMPUTE the value and then CAST it."));
    attribute->optional = field->optional;
    if (untyped || has_no_literal || (field->literal == NULL && (is_time || is_choice)))
    {
        attribute->value = constant_recipe(NULL, type);
        attribute->optional = true;
    }
    else if (type->kind == DATA_ARRAY || type->kind == DATA_JSON)
        attribute->value = literal_recipe(structured_literal(field, type), type);
    else if (field->literal != NULL)
        attribute->value = literal_recipe(field->literal, type);
    else
        attribute->value = type->kind == DATA_OBJECT_ID ? row_id_recipe() : zero_recipe(type);

    if (!untyped && field->type->restriction != NULL)
        restrict_value(field, attribute);
    if (!untyped && field->type->has_pattern)
        script_notice(selector_text(attribute), "the pattern of %s is not enforced",
                      selector_text(attribute));
}
