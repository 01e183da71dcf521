/*
 * Splits an Orion script into tokens.
 *
 * In every server encoding, all bytes of a non-ASCII character have their high bit set.  So the
 * lexer can scan byte by byte and treat all such bytes as letters, as PostgreSQL's own lexer does.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"

#include "orion/parse/lexer.h"

#define DIGITS "0123456789"
#define UNICODE_ESCAPE_DIGITS 4

int
byte_order_mark_length(const Script *script)
{
    /* In another multibyte encoding, those three bytes are one character and half of the next. */
    if (script->encoding != PG_UTF8 && pg_encoding_max_length(script->encoding) > 1)
        return 0;
    return strncmp(script->text, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
}

/* The code point of the non-ASCII character that starts here in a UTF-8 script; otherwise 0. */
static pg_wchar
wide_code(const Script *script, const char *c)
{
    return script->encoding == PG_UTF8 && (uint8) *c >= 0xC0
               ? utf8_to_unicode((const unsigned char *) c)
               : 0;
}

/*
 * Pasted scripts can contain Unicode spaces, which must not become an invisible part of a new name.
 */
static bool
is_wide_space(pg_wchar code)
{
    return code == 0xA0 || (code >= 0x2000 && code <= 0x200B) || code == 0x2028 || code == 0x2029 ||
           code == 0x202F || code == 0x205F || code == 0x2060 || code == 0x3000 || code == 0xFEFF;
}

bool
is_curly_quote(const Script *script, const char *c)
{
    return wide_code(script, c) >= 0x2018 && wide_code(script, c) <= 0x201F;
}

static int
space_length(const Script *script, const char *c)
{
    if (*c != '\0' && strchr(" \t\n\r\f\v", *c) != NULL)
        return 1;
    if (is_wide_space(wide_code(script, c)))
        return pg_encoding_mblen(PG_UTF8, c);
    return c == script->text ? byte_order_mark_length(script) : 0;
}

/* This avoids strstr(), whose version under a sanitizer measures the whole script at each call. */
static const char *
comment_end(const char *opening)
{
    for (const char *c = opening + 2; *c != '\0'; c++)
    {
        if (c[0] == '*' && c[1] == '/')
            return c + 2;
    }
    return NULL;
}

/* Stops at the opening of a comment that has no end. */
static const char *
skip_blanks(const Script *script, const char *c)
{
    for (;;)
    {
        if (space_length(script, c) > 0)
            c += space_length(script, c);
        else if (c[0] == '/' && c[1] == '/')
            c += strcspn(c, "\r\n");
        else if (c[0] == '/' && c[1] == '*' && comment_end(c) != NULL)
            c = comment_end(c);
        else
            return c;
    }
}

static bool
is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static bool
is_letter(char c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || IS_HIGHBIT_SET(c);
}

static const char *
word_end(const Script *script, const char *c)
{
    while ((is_letter(*c) || is_digit(*c) || *c == '$') && space_length(script, c) == 0 &&
           !is_curly_quote(script, c))
        c++;
    return c;
}

/* A decimal point needs a digit after it, or the range 1..5 would start with the number "1.". */
static const char *
number_end(const char *c)
{
    c += 1 + strspn(c + 1, DIGITS);
    if (c[0] == '.' && is_digit(c[1]))
        c += 1 + strspn(c + 1, DIGITS);
    return c;
}

/*
 * Returns NULL if there is no closing quote.  A quote is escaped by a backslash or, as in SQL, by
 * doubling it.  A pattern knows only the first way, and SQL only the second.
 */
static const char *
quoted_end(const char *opening)
{
    for (const char *c = opening + 1; *c != '\0'; c++)
    {
        if ((*opening != '`' && c[0] == '\\' && c[1] != '\0') ||
            (*opening != '/' && c[0] == *opening && c[1] == c[0]))
            c++;
        else if (*c == *opening)
            return c + 1;
    }
    return NULL;
}

static Token
token_between(const Script *script, TokenKind kind, const char *start, const char *end)
{
    return (Token){.kind = end == NULL ? TOKEN_UNTERMINATED : kind,
                   .start = (int) (start - script->text),
                   .end = (int) ((end == NULL ? start + 1 : end) - script->text)};
}

Token
scan_token(const Script *script, int offset)
{
    const char *c = skip_blanks(script, script->text + offset);

    if (*c == '\0')
        return token_between(script, TOKEN_END, c, c);
    if (is_curly_quote(script, c))
        return token_between(script, TOKEN_SYMBOL, c, c + pg_encoding_mblen(PG_UTF8, c));
    if (is_letter(*c))
        return token_between(script, TOKEN_WORD, c, word_end(script, c));
    if (*c == '^' && is_letter(c[1]) && word_end(script, c + 1) > c + 1)
        return token_between(script, TOKEN_ESCAPED_WORD, c, word_end(script, c + 1));
    if (is_digit(*c) || (*c == '-' && is_digit(c[1])))
        return token_between(script, TOKEN_NUMBER, c, number_end(c));
    if (*c == '"')
        return token_between(script, TOKEN_DOUBLE_QUOTED, c, quoted_end(c));
    if (*c == '\'')
        return token_between(script, TOKEN_SINGLE_QUOTED, c, quoted_end(c));
    if (*c == '`')
        return token_between(script, TOKEN_SQL, c, quoted_end(c));
    if (*c == '/')
        return token_between(script, TOKEN_PATTERN, c, c[1] == '*' ? NULL : quoted_end(c));
    return token_between(script, TOKEN_SYMBOL, c,
                         c + ((*c == ':' || *c == '.') && c[1] == *c ? 2 : 1));
}

/* The code of the \uXXXX that the text starts with, or -1. */
static int
escaped_code(const char *c)
{
    char digits[UNICODE_ESCAPE_DIGITS + 1] = {0};

    if (c[0] != '\\' || c[1] != 'u')
        return -1;
    for (int i = 0; i < UNICODE_ESCAPE_DIGITS; i++)
    {
        if (!isxdigit((unsigned char) c[2 + i]))
            return -1;
        digits[i] = c[2 + i];
    }
    return (int) strtol(digits, NULL, 16);
}

static const char *
decode_unicode(const Script *script, const char *escape, StringInfo value)
{
    const char *end = escape + 2 + UNICODE_ESCAPE_DIGITS;
    pg_wchar code = escaped_code(escape);
    unsigned char bytes[MAX_MULTIBYTE_CHAR_LEN + 1] = {0};

    if (is_utf16_surrogate_first(code) && is_utf16_surrogate_second(escaped_code(end)))
    {
        code = surrogate_pair_to_codepoint(code, escaped_code(end));
        end += 2 + UNICODE_ESCAPE_DIGITS;
    }
    if (code == 0 || is_utf16_surrogate_first(code) || is_utf16_surrogate_second(code) ||
        (code > 0x7F && script->encoding != PG_UTF8))
        raise_script_error(script, (int) (escape - script->text), ERRCODE_SYNTAX_ERROR,
                           "invalid Unicode escape", "The database cannot hold this character.",
                           NULL);
    appendStringInfoString(value, (char *) unicode_to_utf8(code, bytes));
    return end;
}

/* A backslash that begins no known escape is kept. */
static const char *
decode_escape(const Script *script, const char *escape, StringInfo value)
{
    static const char letters[] = "btnfr\"'\\";
    static const char meanings[] = "\b\t\n\f\r\"'\\";
    const char *letter = strchr(letters, escape[1]);

    if (escaped_code(escape) >= 0)
        return decode_unicode(script, escape, value);
    if (letter != NULL)
        appendStringInfoChar(value, meanings[letter - letters]);
    else
        appendBinaryStringInfo(value, escape, 2);
    return escape + 2;
}

char *
token_value(const Script *script, Token token)
{
    const char *start = script->text + token.start;
    const char *end = script->text + token.end;
    StringInfoData value;

    if (token.kind == TOKEN_ESCAPED_WORD)
        start++;
    if (token.kind != TOKEN_DOUBLE_QUOTED && token.kind != TOKEN_SINGLE_QUOTED &&
        token.kind != TOKEN_SQL)
        return pnstrdup(start, end - start);

    initStringInfo(&value);
    for (const char *c = start + 1; c < end - 1;)
    {
        if (*c == '\\' && token.kind != TOKEN_SQL)
            c = decode_escape(script, c, &value);
        else
        {
            appendStringInfoChar(&value, *c);
            c += *c == *start ? 2 : 1;
        }
    }

    /* The buffer has a kilobyte at least, and a script can hold 300,000 of these tokens. */
    char *result = pstrdup(value.data);

    pfree(value.data);
    return result;
}
