/*
 * Replaces the calls of nextval in a default.
 *
 * Both the default and the sequence's name are untrusted, so PostgreSQL's own scanner decides where
 * a call can begin.  Text inside a string or a comment is never replaced, since a replacement there
 * could end the string and turn the rest into code.
 */
#include "postgres.h"

#include "common/keywords.h"
#include "lib/stringinfo.h"
#include "parser/scanner.h"

#include "datum/attempt.h"
#include "postgres/mapping/sequence_calls.h"

typedef struct Replacing
{
    const char *text;
    List *calls;
    const List *replacements;
    StringInfo result;
} Replacing;

char *
nextval_call(const char *name)
{
    StringInfo call = makeStringInfo();

    appendStringInfoString(call, "nextval('");
    for (; *name != '\0'; name++)
    {
        if (*name == '\'')
            appendStringInfoChar(call, '\'');
        appendStringInfoChar(call, *name);
    }
    appendStringInfoString(call, "'::regclass)");
    return call->data;
}

bool
takes_next_value(const Column *column, const Sequence *sequence)
{
    return column->default_sql != NULL &&
           strcmp(column->default_sql, nextval_call(sequence_source(sequence))) == 0;
}

static void
replace_calls(void *argument)
{
    const Replacing *replacing = argument;
    const char *text = replacing->text;
    core_yy_extra_type extra;
    core_yyscan_t scanner = scanner_init(text, &extra, &ScanKeywords, ScanKeywordTokens);
    core_YYSTYPE token;
    YYLTYPE start;
    int copied = 0;

    while (core_yylex(&token, &start, scanner) != 0)
    {
        for (int i = 0; start >= copied && i < list_length(replacing->calls); i++)
        {
            const char *call = list_nth(replacing->calls, i);

            if (strncmp(text + start, call, strlen(call)) != 0)
                continue;
            appendBinaryStringInfo(replacing->result, text + copied, start - copied);
            appendStringInfo(replacing->result, "(%s)",
                             (const char *) list_nth(replacing->replacements, i));
            copied = start + (int) strlen(call);
        }
    }
    scanner_finish(scanner);
    appendStringInfoString(replacing->result, text + copied);
}

char *
replace_sequence_calls(const Column *column, const List *replacements)
{
    Replacing replacing = {
        .text = column->default_sql, .replacements = replacements, .result = makeStringInfo()};

    Assert(list_length(replacements) == list_length(column->sequences));
    for_each_item (Sequence, sequence, column->sequences)
        replacing.calls = lappend(replacing.calls, nextval_call(sequence_source(sequence)));
    return attempt(replace_calls, &replacing) == NULL ? replacing.result->data : NULL;
}
