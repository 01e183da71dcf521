/*
 * A libFuzzer target for Orion's lexer, parser and excerpts.
 *
 * It stands in for the little of the server that they use: memory that is freed all at once, List,
 * and an error that does not return.  StringInfo and the encodings are libpgcommon's own.  Beyond
 * what the sanitizers see, it checks that errors point into the script, and that any name which
 * quote_uschema_name() spells is read back as itself.
 */
#include "postgres.h"

#include <setjmp.h>

#include "mb/pg_wchar.h"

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

static void
parse_anything(const Script *script)
{
    if (setjmp(on_rejection) == 0)
        parse_script(script);
}

static void
parse_as_name(const char *name, int encoding)
{
    const char *quoted = quote_uschema_name(name);
    Script script = {psprintf("RENAME %s::%s TO %s", quoted, quoted, quoted), encoding};

    if (setjmp(on_rejection) != 0)
        abort();

    const Operation *operation = linitial(parse_script(&script));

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
