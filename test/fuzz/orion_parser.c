/*
 * A libFuzzer target for Orion's lexer, parser and excerpts.
 *
 * It stands in for the little of the server that they use: memory that is freed all at once, List,
 * and an error that does not return.  StringInfo and the encodings are libpgcommon's own.  Beyond
 * what the sanitizers see, it checks that errors point into the script, that what is parsed has the
 * shape that the operations rely on, and that any name, SQL or constant is read back as itself.
 */
#include "postgres.h"

#include <setjmp.h>

#include "mb/pg_wchar.h"

#include "model/element.h"
#include "model/names.h"
#include "orion/syntax.h"

/* An allocation, with the link that lets it be freed after an error. */
typedef struct Chunk
{
    struct Chunk *next;
    Size size;
    char bytes[FLEXIBLE_ARRAY_MEMBER];
} Chunk;

static Chunk *chunks;
static jmp_buf on_rejection;

extern int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void
require(bool condition)
{
    if (!condition)
        abort();
}

/* Where a failed Assert() ends. */
void
ExceptionalCondition(const char *conditionName,
#if PG_VERSION_NUM < 160000
                     const char *errorType,
#endif
                     const char *fileName, int lineNumber)
{
    fprintf(stderr, "%s:%d: failed Assert(%s)\n", fileName, lineNumber, conditionName);
    abort();
}

void *
palloc(Size size)
{
    Chunk *chunk = malloc(offsetof(Chunk, bytes) + size);

    require(chunk != NULL);
    chunk->next = chunks;
    chunk->size = size;
    chunks = chunk;
    return chunk->bytes;
}

void *
palloc0(Size size)
{
    return memset(palloc(size), 0, size);
}

void *
repalloc(void *pointer, Size size)
{
    const Chunk *old = (const Chunk *) ((char *) pointer - offsetof(Chunk, bytes));

    return memcpy(palloc(size), pointer, Min(size, old->size));
}

void
pfree(void *pointer)
{
}

char *
pnstrdup(const char *in, Size len)
{
    return memcpy(palloc0(len + 1), in, strnlen(in, len));
}

char *
pstrdup(const char *in)
{
    return pnstrdup(in, strlen(in));
}

List *
lappend(List *list, void *datum)
{
    if (list == NIL)
    {
        list = palloc(sizeof(List));
        *list = (List){.type = T_List, .max_length = 1, .elements = palloc(sizeof(ListCell))};
    }
    if (list->length == list->max_length)
    {
        list->max_length *= 2;
        list->elements = repalloc(list->elements, list->max_length * sizeof(ListCell));
    }
    list->elements[list->length++].ptr_value = datum;
    return list;
}

static bool
is_valid(int encoding, const char *text)
{
    int length = (int) strlen(text);

    return pg_encoding_verifymbstr(encoding, text, length) == length;
}

void
raise_script_error(const Script *script, int offset, int sqlstate, const char *problem,
                   const char *detail, const char *hint)
{
    require(offset >= 0 && offset <= strlen(script->text));
    require(sqlstate == ERRCODE_SYNTAX_ERROR || sqlstate == ERRCODE_STATEMENT_TOO_COMPLEX);

    Excerpt excerpt = excerpt_at(script, offset);

    require(excerpt.line >= 1 && excerpt.column >= 1 && strchr(excerpt.text, '\n') == NULL);
    require(is_valid(script->encoding, problem) && is_valid(script->encoding, excerpt.text));
    longjmp(on_rejection, 1);
}

/* A pattern is the last name of its path, is never quoted, and has no space. */
static void
check_patterns(const Operation *operation)
{
    require(list_length(operation->patterns) == list_length(operation->paths));
    for (int i = 0; i < list_length(operation->paths); i++)
    {
        const char *pattern = list_nth(operation->patterns, i);

        require(pattern == NULL || (pattern == llast((List *) list_nth(operation->paths, i)) &&
                                    strchr(pattern, '*') && !strpbrk(pattern, " \n\"'.,/")));
    }
}

/* Each equality has a name on one side at least. */
static void
check_condition(const Operation *operation)
{
    require(list_length(operation->operands[0]) == list_length(operation->operands[1]));
    for (int i = 0; i < list_length(operation->operands[0]); i++)
    {
        const OperandSyntax *left = list_nth(operation->operands[0], i);
        const OperandSyntax *right = list_nth(operation->operands[1], i);

        require((left->path || right->path) && (left->path || left->literal) &&
                (right->path || right->literal));
    }
}

static void
check_operation(const Script *script, const Operation *operation)
{
    OperationKind kind = operation->kind;
    const SqlSyntax *sql = &operation->sql;

    require(kind < OPERATION_KINDS && operation->limit >= 0);
    require((sql->text != NULL) == (kind == OP_FILTER || kind == OP_COMPUTE));
    require((operation->zone != NULL) == (kind == OP_ZONE));
    require((operation->order != NIL) ==
            (kind == OP_SORT || kind == OP_ADD_INDEX || kind == OP_DELETE_INDEX));
    require(sql->text == NULL ||
            (sql->start > operation->offset && script->text[sql->start] == '`' &&
             script->text[sql->end - 1] == '`' && is_valid(script->encoding, sql->text)));
    check_patterns(operation);
    check_condition(operation);
}

static void
parse_anything(const Script *script)
{
    if (setjmp(on_rejection) != 0)
        return;
    for_each_item (Operation, operation, parse_script(script))
        check_operation(script, operation);
}

/* Parses a script that has to be valid, and returns its first operation. */
static const Operation *
parse_valid(const char *text, int encoding)
{
    if (setjmp(on_rejection) != 0)
        abort();
    return linitial(parse_script(&(Script){text, encoding}));
}

static char *
doubled(const char *text, const char *characters)
{
    char *result = palloc0(2 * strlen(text) + 1);

    for (char *out = result; *text != '\0'; text++)
    {
        if (strchr(characters, *text) != NULL)
            *out++ = *text;
        *out++ = *text;
    }
    return result;
}

static void
parse_as_sql(const char *sql, int encoding)
{
    const Operation *operation =
        parse_valid(psprintf("FILTER e WHERE `%s` CASCADE", doubled(sql, "`")), encoding);

    require(strcmp(operation->sql.text, sql) == 0 && operation->cascade);
}

static void
parse_as_constant(const char *text, int encoding)
{
    const Operation *operation =
        parse_valid(psprintf("ADD REF e::r* TO f WHERE a = '%s'", doubled(text, "'\\")), encoding);
    const OperandSyntax *constant = linitial(operation->operands[1]);

    require(constant->quoted && strcmp(constant->literal, text) == 0 && operation->many);
}

static void
parse_as_name(const char *name, int encoding)
{
    const char *quoted = quote_uschema_name(name);
    const Operation *operation =
        parse_valid(psprintf("RENAME %s::%s TO %s", quoted, quoted, quoted), encoding);
    const Operation *deletion = parse_valid(psprintf("DELETE e::%s", quoted), encoding);

    require(linitial(deletion->patterns) == NULL);
    require(strcmp(operation->owner, name) == 0);
    require(strcmp(linitial(operation->destination), name) == 0);
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const int encodings[] = {PG_UTF8, PG_EUC_JP, PG_LATIN1};
    const char *text = pnstrdup((const char *) data, size);

    /* The server hands over only text that is valid in its encoding. */
    for (int i = 0; i < lengthof(encodings); i++)
    {
        if (is_valid(encodings[i], text))
        {
            parse_anything(&(Script){text, encodings[i]});
            parse_as_name(text, encodings[i]);
            parse_as_sql(text, encodings[i]);
            parse_as_constant(text, encodings[i]);
        }
    }
    while (chunks != NULL)
    {
        Chunk *next = chunks->next;

        free(chunks);
        chunks = next;
    }
    return 0;
}
