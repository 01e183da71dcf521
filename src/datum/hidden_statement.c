/*
 * An error context callback sees every message before it is logged, also those that PostgreSQL
 * itself raises, such as a cancel.
 */
#include "postgres.h"

#include "datum/hidden_statement.h"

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
