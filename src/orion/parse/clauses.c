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

static bool
fits_in_pattern(const Parser *parser, Token token)
{
    return token.kind == TOKEN_WORD || token_is(parser, token, "*") ||
           token_is(parser, token, "$") ||
           (is_whole_number(parser, token) && parser->script->text[token.start] != '-');
}

/*
 * A pattern is words and at least one "*", with no space between them.  Returns NULL, and consumes
 * nothing, unless one is next.
 */
static char *
accept_pattern(Parser *parser)
{
    Parser ahead = *parser;
    int start = parser->token.start;
    int end = start;
    bool has_star = false;

    for (; ahead.token.start == end && fits_in_pattern(&ahead, ahead.token); skip_token(&ahead))
    {
        has_star |= next_is(&ahead, "*");
        end = ahead.token.end;
    }
    if (!has_star)
        return NULL;
    if (next_is(&ahead, "."))
        raise_script_error(parser->script, start, ERRCODE_SYNTAX_ERROR,
                           "syntax error: a pattern before a dot",
                           "Only the last name of a dotted name can be a pattern.", NULL);
    *parser = ahead;
    return pnstrdup(parser->script->text + start, end - start);
}

static void
parse_selected_path(Parser *parser, Operation *operation, bool takes_pattern)
{
    List *path = NIL;
    char *pattern;

    do
    {
        check_nesting(parser, list_length(path) + 1);
        pattern = takes_pattern ? accept_pattern(parser) : NULL;
        path = lappend(path, pattern != NULL ? pattern : parse_name(parser));
    } while (accept_token(parser, "."));
    operation->paths = lappend(operation->paths, path);
    operation->patterns = lappend(operation->patterns, pattern);
}

/*
 * Type::feature or *::feature.  With `several`, a list of features and patterns can follow the
 * "::".  Without it, a "*" after the name can be a multiplicity.
 */
void
parse_selector(Parser *parser, Operation *operation, bool several)
{
    parse_owner(parser, operation);
    do
        parse_selected_path(parser, operation, several);
    while (several && accept_token(parser, ","));
}

/* Type::feature is read as Type.feature. */
static OperandSyntax *
parse_operand(Parser *parser)
{
    OperandSyntax *operand = palloc0(sizeof(OperandSyntax));
    char *truth = next_is(parser, "true") ? "true" : next_is(parser, "false") ? "false" : NULL;

    operand->quoted = parser->token.kind == TOKEN_SINGLE_QUOTED;
    if (operand->quoted || parser->token.kind == TOKEN_NUMBER)
    {
        operand->literal = take_value(parser, true, "a constant");
        return operand;
    }
    operand->in_double_quotes = parser->token.kind == TOKEN_DOUBLE_QUOTED;
    operand->path = parse_path(parser);
    if (list_length(operand->path) == 1 && accept_token(parser, "::"))
    {
        for_each_item (char, name, parse_path(parser))
            operand->path = lappend(operand->path, name);
    }
    if (list_length(operand->path) == 1)
        operand->literal = truth;
    return operand;
}

void
parse_condition(Parser *parser, Operation *operation)
{
    do
    {
        OperandSyntax *left = parse_operand(parser);

        expect_token(parser, "=");
        if (left->path == NIL &&
            (parser->token.kind == TOKEN_SINGLE_QUOTED || parser->token.kind == TOKEN_NUMBER))
            reject_token(parser, "a name to compare the constant with");
        operation->operands[0] = lappend(operation->operands[0], left);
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
        item->nulls_first = item->descending;
        if (accept_token(parser, "NULLS"))
        {
            item->nulls_first = !accept_token(parser, "LAST");
            if (item->nulls_first && !accept_token(parser, "FIRST"))
                reject_token(parser, "FIRST or LAST");
        }
        order = lappend(order, item);
    } while (accept_token(parser, ","));
    return order;
}
