/*
 * An error context callback sees every message before it is logged, also those that PostgreSQL
 * itself raises, such as a cancel.
 */
#include "postgres.h"

#include "api/arguments.h"
#include "api/secrets.h"
#include "mongodb/server/uri.h"

static void
hide_statement(void *argument)
{
    errhidestmt(true);

    /* That of a DO block or a procedure quotes the CALL. */
    errhidecontext(true);
}

Datum
call_hiding_statement(PGFunction body, FunctionCallInfo fcinfo)
{
    ErrorContextCallback context = {.previous = error_context_stack, .callback = hide_statement};

    error_context_stack = &context;

    Datum result = body(fcinfo);

    error_context_stack = context.previous;
    return result;
}

/* Messages and tables show a plan's name. */
static Datum
refuse_uri_as_name(PG_FUNCTION_ARGS)
{
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("a MongoDB URI was given as the name of a plan"),
            errhint("Swap the first two arguments."));
}

Datum
call_hiding_secrets(PGFunction body, FunctionCallInfo fcinfo, int position)
{
    const char *text = optional_text_argument(fcinfo, position);
    const char *name = optional_text_argument(fcinfo, 1 - position);

    if (name != NULL && is_mongodb_uri(name))
        return call_hiding_statement(refuse_uri_as_name, fcinfo);
    if (text != NULL && strpbrk(text, "@:") != NULL && strncmp(text, "file:", 5) != 0)
        return call_hiding_statement(body, fcinfo);
    return body(fcinfo);
}
