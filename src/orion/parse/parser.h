/*
 * Declarations that the files of the recursive-descent parser share.
 *
 * Where a function compares a token with `expected`, that is a symbol, or a keyword in any letter
 * case.
 */
#ifndef USCHEMA_ORION_PARSE_PARSER_H
#define USCHEMA_ORION_PARSE_PARSER_H

#include "orion/parse/lexer.h"

typedef struct Parser
{
    const Script *script;
    Token token;      /* the next one to take */
    int previous_end; /* of the one before it */
} Parser;

/* tokens.c */
extern Token look_ahead(const Parser *parser, int distance);
extern bool token_is(const Parser *parser, Token token, const char *expected);
extern bool next_is(const Parser *parser, const char *expected);
extern bool is_second_keyword(const Parser *parser, const char *keyword);
extern void skip_token(Parser *parser);
extern char *take_value(Parser *parser, bool fits, const char *expected);
extern bool accept_token(Parser *parser, const char *expected);
extern void expect_token(Parser *parser, const char *expected);
extern void reject_token(const Parser *parser, const char *expected) __attribute__((noreturn));
extern void check_nesting(const Parser *parser, int depth);
extern bool is_whole_number(const Parser *parser, Token token);
extern char *parse_whole_number(Parser *parser);
extern int parse_number_between(Parser *parser, const char *what, int least, int most);
extern bool is_text(Token token);
extern char *parse_name(Parser *parser);
extern List *parse_path(Parser *parser);

/* types.c */
extern TypeSyntax *parse_type(Parser *parser, int depth);
extern void parse_qualifiers(Parser *parser, FieldSyntax *field);
extern void parse_type_and_default(Parser *parser, FieldSyntax *field);
extern List *parse_fields(Parser *parser);

/* clauses.c */
extern void skip_variation(Parser *parser);
extern char *parse_type_name(Parser *parser);
extern List *parse_paths(Parser *parser);
extern void parse_owner(Parser *parser, Operation *operation);
extern void parse_selector(Parser *parser, Operation *operation, bool several);
extern void parse_condition(Parser *parser, Operation *operation);
extern SqlSyntax parse_sql(Parser *parser);
extern List *parse_order(Parser *parser);

/* operations.c */
extern Operation *parse_operation(Parser *parser);

#endif
