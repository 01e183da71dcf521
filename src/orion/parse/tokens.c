/*
 * The parser's functions for looking at and consuming single tokens, and for raising syntax errors.
 */
#include "postgres.h"

#include "orion/parse/parser.h"

#define LONGEST_QUOTED_TOKEN 64

Token
look_ahead(const Parser *parser, int distance)
{
    Token token = parser->token;

    while (distance-- > 0)
        token = scan_token(parser->script, token.end);
    return token;
}

bool
token_is(const Parser *parser, Token token, const char *expected)
{
    const char *text = parser->script->text + token.start;
    int length = token.end - token.start;

    if ((token.kind != TOKEN_WORD && token.kind != TOKEN_SYMBOL) || length != strlen(expected))
        return false;

    /* Fold case by ASCII's rules, because a Turkish locale has others for the letter I. */
    for (int i = 0; i < length; i++)
    {
        if (pg_ascii_toupper(text[i]) != pg_ascii_toupper(expected[i]))
            return false;
    }
    return true;
}

bool
next_is(const Parser *parser, const char *expected)
{
    return token_is(parser, parser->token, expected);
}

/*
 * Whether the token after the next one is this keyword.  Before "::" or "(" the same word is the
 * name of a type, as in DELETE Entity::x.
 */
bool
is_second_keyword(const Parser *parser, const char *keyword)
{
    return token_is(parser, look_ahead(parser, 1), keyword) &&
           !token_is(parser, look_ahead(parser, 2), "::") &&
           !token_is(parser, look_ahead(parser, 2), "(");
}

void
skip_token(Parser *parser)
{
    parser->previous_end = parser->token.end;
    parser->token = look_ahead(parser, 1);
}

/* Consumes the next token and returns its value, if it `fits`.  Otherwise it is a syntax error. */
char *
take_value(Parser *parser, bool fits, const char *expected)
{
    if (!fits)
        reject_token(parser, expected);

    char *value = token_value(parser->script, parser->token);

    skip_token(parser);
    return value;
}

bool
accept_token(Parser *parser, const char *expected)
{
    if (!next_is(parser, expected))
        return false;
    skip_token(parser);
    return true;
}

void
expect_token(Parser *parser, const char *expected)
{
    if (!accept_token(parser, expected))
        reject_token(parser, psprintf("\"%s\"", expected));
}

/* Hints for mistakes that come from SQL habits or from word processors. */
static const char *
hint_for_token(const Parser *parser)
{
    if (next_is(parser, ";"))
        return "Operations have no terminator: remove the semicolon.";
    if (next_is(parser, "#") ||
        (next_is(parser, "-") && token_is(parser, look_ahead(parser, 1), "-")))
        return "A comment starts with // or lies between /* and */.";
    if (next_is(parser, "*"))
        return "A pattern, such as tmp_*, can stand only for the features of an operation that "
               "takes "
               "a list of them, such as DELETE or CAST. It has no spaces or quotes.";
    if (parser->token.kind == TOKEN_SQL)
        return "Backticks enclose the SQL of FILTER and COMPUTE. Write a name in double quotes.";
    if (is_curly_quote(parser->script, parser->script->text + parser->token.start))
        return "Use straight quotes: \" around a name, and \" or ' around a text.";
    return NULL;
}

void
reject_token(const Parser *parser, const char *expected)
{
    Token token = parser->token;
    const char *text = parser->script->text + token.start;
    const char *problem = "syntax error";

    if (token.kind == TOKEN_END)
    {
        problem = "syntax error at end of input";
        token.start = parser->previous_end;
    }
    else if (token.kind == TOKEN_UNTERMINATED)
        problem = psprintf("syntax error: unterminated %s", text[0] == '`'   ? "SQL"
                                                            : text[0] != '/' ? "quoted text"
                                                            : text[1] == '*' ? "comment"
                                                                             : "pattern");
    else if (token.end - token.start <= LONGEST_QUOTED_TOKEN)
        problem =
            psprintf("syntax error at or near \"%s\"", pnstrdup(text, token.end - token.start));

    raise_script_error(parser->script, token.start, ERRCODE_SYNTAX_ERROR, problem,
                       psprintf("Expected %s.", expected), hint_for_token(parser));
}

void
check_nesting(const Parser *parser, int depth)
{
    if (depth > MAX_NESTING)
        raise_script_error(parser->script, parser->token.start, ERRCODE_STATEMENT_TOO_COMPLEX,
                           "nesting is too deep",
                           psprintf("Types and dotted names can be nested %d deep.", MAX_NESTING),
                           NULL);
}

bool
is_whole_number(const Parser *parser, Token token)
{
    return token.kind == TOKEN_NUMBER &&
           memchr(parser->script->text + token.start, '.', token.end - token.start) == NULL;
}

char *
parse_whole_number(Parser *parser)
{
    return take_value(parser, is_whole_number(parser, parser->token), "a whole number");
}

int
parse_number_between(Parser *parser, const char *what, int least, int most)
{
    long number = strtol(parser->script->text + parser->token.start, NULL, 10);

    if (!is_whole_number(parser, parser->token) || number < least || number > most)
        reject_token(parser, psprintf("a %s from %d to %d", what, least, most));
    skip_token(parser);
    return (int) number;
}

bool
is_text(Token token)
{
    return token.kind == TOKEN_SINGLE_QUOTED || token.kind == TOKEN_DOUBLE_QUOTED;
}

char *
parse_name(Parser *parser)
{
    TokenKind kind = parser->token.kind;

    return take_value(
        parser, kind == TOKEN_WORD || kind == TOKEN_ESCAPED_WORD || kind == TOKEN_DOUBLE_QUOTED,
        "a name");
}

List *
parse_path(Parser *parser)
{
    List *path = NIL;

    do
    {
        check_nesting(parser, list_length(path) + 1);
        path = lappend(path, parse_name(parser));
    } while (accept_token(parser, "."));
    return path;
}
