/*
 * Orion's tokens.  The lexer knows no keywords: the parser recognizes them by their position.
 */
#ifndef USCHEMA_ORION_PARSE_LEXER_H
#define USCHEMA_ORION_PARSE_LEXER_H

#include "orion/syntax.h"

typedef enum TokenKind
{
    TOKEN_END,
    TOKEN_WORD,
    TOKEN_ESCAPED_WORD,  /* ^word: never a keyword */
    TOKEN_DOUBLE_QUOTED, /* a name or a text */
    TOKEN_SINGLE_QUOTED,
    TOKEN_NUMBER,
    TOKEN_PATTERN,
    TOKEN_SQL,         /* between backticks */
    TOKEN_SYMBOL,      /* "::", "..", or any other one character */
    TOKEN_UNTERMINATED /* the opening of a comment, a text, a pattern or SQL that never ends */
} TokenKind;

typedef struct Token
{
    TokenKind kind;
    int start;
    int end;
} Token;

/* The first token at or after the offset.  It neither fails nor allocates. */
extern Token scan_token(const Script *script, int offset);

/* The token's text, without its quotes and with its escapes decoded. */
extern char *token_value(const Script *script, Token token);

/* Whether a typographic quotation mark starts here.  It counts as a symbol, not as a letter. */
extern bool is_curly_quote(const Script *script, const char *c);

/* The length of the byte order mark that the script starts with, or 0. */
extern int byte_order_mark_length(const Script *script);

#endif
