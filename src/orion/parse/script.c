/*
 * Parses a whole script.  A script's header and blocks name schemas and versions, which a plan does
 * not have, so they are skipped and only the operations are kept.
 */
#include "postgres.h"

#include "orion/parse/parser.h"

static void
skip_header(Parser *parser)
{
    /* In FILTER operations WHERE ..., the word is the name of an entity. */
    if (is_second_keyword(parser, "OPERATIONS") &&
        !token_is(parser, look_ahead(parser, 2), "WHERE"))
    {
        parse_name(parser);
        skip_token(parser);
    }
    if (accept_token(parser, "USING"))
    {
        parse_name(parser);
        if (accept_token(parser, ":"))
            parse_whole_number(parser);
    }
    else if (accept_token(parser, "SCRIPT"))
        expect_token(parser, "MODE");
}

/* What follows the word EBLOCK. */
static List *
parse_block(Parser *parser, List *operations)
{
    parse_whole_number(parser);
    expect_token(parser, "{");
    while (!accept_token(parser, "}"))
    {
        if (parser->token.kind == TOKEN_END)
            reject_token(parser, "\"}\"");
        operations = lappend(operations, parse_operation(parser));
    }
    return operations;
}

/* Headers may recur, so that several scripts can be joined into one. */
List *
parse_script(const Script *script)
{
    Parser parser = {.script = script, .token = scan_token(script, 0)};
    List *operations = NIL;

    for (skip_header(&parser); parser.token.kind != TOKEN_END; skip_header(&parser))
    {
        if (accept_token(&parser, "EBLOCK"))
            operations = parse_block(&parser, operations);
        else
            operations = lappend(operations, parse_operation(&parser));
    }
    return operations;
}
