/*
 * Parses the clauses that several operations share: selectors, join conditions, orders and SQL.
 */
#include "postgres.h"

#include "model/element.h"
#include "orion/parse/parser.h"

/* Skips the number of a variation, which is written as 2, v 2 or v2. */
void
skip_variation(Parser *parser)
{
    const char *text = parser->script->text + parser->token.start;
    int length = parser->token.end - parser->token.start;

    if (parser->token.kind == TOKEN_WORD && length > 1 && pg_ascii_toupper(*text) == 'V' &&
        strspn(text + 1, "0123456789") == length - 1)
    {
        skip_token(parser);
        return;
    }
    accept_token(parser, "v");
    parse_whole_number(parser);
}

/* The name of a type, and optionally a list of its variations. */
char *
parse_type_name(Parser *parser)
{
    char *name = parse_name(parser);

    if (accept_token(parser, "("))
    {
        do
            skip_variation(parser);
        while (accept_token(parser, ","));
        expect_token(parser, ")");
    }
    return name;
}

List *
parse_paths(Parser *parser)
{
    List *paths = NIL;

    do
        paths = lappend(paths, parse_path(parser));
    while (accept_token(parser, ","));
    return paths;
}

/* Type:: or *:: */
void
parse_owner(Parser *parser, Operation *operation)
{
    if (!accept_token(parser, "*"))
        operation->owner = parse_type_name(parser);
    expect_token(parser, "::");
}

/* Type::feature or *::feature; with `several`, a list of features can follow the "::". */
void
parse_selector(Parser *parser, Operation *operation, bool several)
{
    parse_owner(parser, operation);
    operation->paths = several ? parse_paths(parser) : lappend(NIL, parse_path(parser));
}

/* Type::feature is read as Type.feature. */
static List *
parse_operand(Parser *parser)
{
    List *path = parse_path(parser);

    if (list_length(path) == 1 && accept_token(parser, "::"))
    {
        for_each_item (char, name, parse_path(parser))
            path = lappend(path, name);
    }
    return path;
}

void
parse_condition(Parser *parser, Operation *operation)
{
    do
    {
        operation->operands[0] = lappend(operation->operands[0], parse_operand(parser));
        expect_token(parser, "=");
        operation->operands[1] = lappend(operation->operands[1], parse_operand(parser));
    } while (accept_token(parser, "AND"));
}

SqlSyntax
parse_sql(Parser *parser)
{
    Token token = parser->token;
    char *text =
        take_value(parser, token.kind == TOKEN_SQL, "SQL between backticks, as in `a > 0`");

    return (SqlSyntax){.text = text, .start = token.start, .end = token.end};
}

List *
parse_order(Parser *parser)
{
    List *order = NIL;

    do
    {
        OrderSyntax *item = palloc0(sizeof(OrderSyntax));

        item->path = parse_path(parser);
        item->descending = !accept_token(parser, "ASC") && accept_token(parser, "DESC");
        order = lappend(order, item);
    } while (accept_token(parser, ","));
    return order;
}
