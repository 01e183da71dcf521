/*
 * Parses value types, and the fields that a script declares with them.  Orion takes this syntax
 * from Athena, the schema language of U-Schema.
 */
#include "postgres.h"

#include "orion/parse/parser.h"

#define MAX_DECIMAL_DIGITS 1000

static const struct
{
    const char *word;
    TypeForm form;
    DataKind kind;
    SpecialType special;
} type_words[] = {
    {"String", FORM_SCALAR, DATA_TEXT},
    {"Integer", FORM_SCALAR, DATA_INTEGER},
    {"Int", FORM_SCALAR, DATA_INTEGER},
    {"Long", FORM_SCALAR, DATA_BIGINT},
    {"Number", FORM_SCALAR, DATA_NUMERIC},
    {"Decimal", FORM_SCALAR, DATA_NUMERIC},
    {"Float", FORM_SCALAR, DATA_DOUBLE},
    {"Double", FORM_SCALAR, DATA_DOUBLE},
    {"Boolean", FORM_SCALAR, DATA_BOOLEAN},
    {"Bool", FORM_SCALAR, DATA_BOOLEAN},
    {"Identifier", FORM_SCALAR, DATA_OBJECT_ID},
    {"Date", FORM_SCALAR, DATA_DATE},
    {"Timestamp", FORM_SCALAR, DATA_TIMESTAMPTZ},
    {"ObjectId", FORM_SCALAR, DATA_OBJECT_ID, SPECIAL_OBJECT_ID},
    {"UUID", FORM_SCALAR, DATA_UUID, SPECIAL_UUID},
    {"GeoJSON", FORM_SCALAR, DATA_JSON, SPECIAL_GEOJSON},
    {"Vector", FORM_SCALAR, DATA_BINARY, SPECIAL_VECTOR},
    {"Binary", FORM_SCALAR, DATA_BINARY, SPECIAL_BINARY},
    {"Null", FORM_NULL, DATA_OTHER},
    {"Option", FORM_OPTION, DATA_OTHER},
    {"List", FORM_LIST, DATA_OTHER},
    {"Set", FORM_LIST, DATA_OTHER},
    {"Map", FORM_MAP, DATA_OTHER},
    {"Tuple", FORM_TUPLE, DATA_OTHER},
};

static char *
parse_literal(Parser *parser, bool text)
{
    return text ? take_value(parser, is_text(parser->token), "a quoted text")
                : take_value(parser, parser->token.kind == TOKEN_NUMBER, "a number");
}

/*
 * The 4 in Decimal(4) is a precision.  In Decimal(0), Decimal(4.0) and Decimal(-4) the number is a
 * default value instead, and is left for the caller.
 */
static void
parse_precision(Parser *parser, TypeSyntax *type)
{
    Token number = look_ahead(parser, 1);
    Token after = look_ahead(parser, 2);
    bool positive = strtol(parser->script->text + number.start, NULL, 10) > 0;

    if (!next_is(parser, "(") || !is_whole_number(parser, number) ||
        !(token_is(parser, after, ",") || (positive && token_is(parser, after, ")"))))
        return;

    skip_token(parser);
    type->precision = parse_number_between(parser, "precision", 1, MAX_DECIMAL_DIGITS);
    if (accept_token(parser, ","))
        type->scale =
            parse_number_between(parser, "scale", -MAX_DECIMAL_DIGITS, MAX_DECIMAL_DIGITS);
    expect_token(parser, ")");
}

static void
parse_restriction(Parser *parser, TypeSyntax *type)
{
    bool text = type->kind == DATA_TEXT;
    bool numeric = type->kind == DATA_INTEGER || type->kind == DATA_BIGINT ||
                   type->kind == DATA_NUMERIC || type->kind == DATA_DOUBLE;

    if (text && parser->token.kind == TOKEN_PATTERN)
    {
        type->has_pattern = true;
        skip_token(parser);
    }
    else if ((text || numeric) && accept_token(parser, "in"))
    {
        type->restriction = palloc0(sizeof(Restriction));
        expect_token(parser, "(");
        do
            type->restriction->allowed =
                lappend(type->restriction->allowed, parse_literal(parser, text));
        while (accept_token(parser, ","));
        expect_token(parser, ")");
    }
    else if (numeric && next_is(parser, "(") && token_is(parser, look_ahead(parser, 2), ".."))
    {
        type->restriction = palloc0(sizeof(Restriction));
        skip_token(parser);
        type->restriction->minimum = parse_literal(parser, false);
        skip_token(parser);
        type->restriction->maximum = parse_literal(parser, false);
        expect_token(parser, ")");
    }
}

static void
parse_member(Parser *parser, TypeSyntax *type, int depth)
{
    type->members = lappend(type->members, parse_type(parser, depth + 1));
}

/* What follows the "<".  Either side of a Map may be missing, but not its comma. */
static void
parse_members(Parser *parser, TypeSyntax *type, int depth)
{
    if (type->form == FORM_MAP)
    {
        if (!next_is(parser, ","))
            parse_member(parser, type, depth);
        expect_token(parser, ",");
        if (!next_is(parser, ">"))
            parse_member(parser, type, depth);
    }
    else
    {
        do
            parse_member(parser, type, depth);
        while (type->form != FORM_LIST && accept_token(parser, ","));
    }
    expect_token(parser, ">");
}

/* `depth` is 0 for the outermost type.  check_nesting() bounds the recursion. */
TypeSyntax *
parse_type(Parser *parser, int depth)
{
    TypeSyntax *type = palloc0(sizeof(TypeSyntax));
    bool decimal = next_is(parser, "Decimal");
    int i = 0;

    check_nesting(parser, depth);
    while (i < lengthof(type_words) && !accept_token(parser, type_words[i].word))
        i++;
    if (i == lengthof(type_words))
        reject_token(parser,
                     "a type: String, Integer, Long, Double, Decimal, Boolean, Date, "
                     "Timestamp, Identifier, ObjectId, UUID, GeoJSON, Vector, Binary, List or Map");
    type->form = type_words[i].form;
    type->kind = type_words[i].kind;
    type->special = type_words[i].special;

    if (decimal)
        parse_precision(parser, type);
    if (type->form == FORM_SCALAR)
        parse_restriction(parser, type);
    else if (type->form != FORM_NULL && accept_token(parser, "<"))
        parse_members(parser, type, depth);
    else if (type->form == FORM_OPTION)
        reject_token(parser, "\"<\"");
    return type;
}

void
parse_qualifiers(Parser *parser, FieldSyntax *field)
{
    field->key = accept_token(parser, "+");
    field->optional = !field->key && accept_token(parser, "?");
    field->unique = !field->key && accept_token(parser, "!");
}

void
parse_type_and_default(Parser *parser, FieldSyntax *field)
{
    field->type = parse_type(parser, 0);
    if (!accept_token(parser, "("))
        return;

    field->quoted = is_text(parser->token);
    if (accept_token(parser, "true"))
        field->literal = "true";
    else if (accept_token(parser, "false"))
        field->literal = "false";
    else
        field->literal = take_value(parser, field->quoted || parser->token.kind == TOKEN_NUMBER,
                                    "a default: a quoted text, a number, true or false");
    expect_token(parser, ")");
}

List *
parse_fields(Parser *parser)
{
    List *fields = NIL;

    expect_token(parser, "{");
    if (accept_token(parser, "}"))
        return NIL;
    do
    {
        FieldSyntax *field = palloc0(sizeof(FieldSyntax));

        parse_qualifiers(parser, field);
        field->path = parse_path(parser);
        if (accept_token(parser, ":"))
            parse_type_and_default(parser, field);
        fields = lappend(fields, field);
    } while (accept_token(parser, ","));
    if (!accept_token(parser, "}"))
        reject_token(parser, "\",\" or \"}\"");
    return fields;
}
