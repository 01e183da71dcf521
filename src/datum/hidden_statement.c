/*
 * Hides a statement from the log by means of an error context callback.  Such a callback runs for
 * every message before it is logged, including those that PostgreSQL itself raises, such as a
 * cancel.
 */
#include "postgres.h"

#include "datum/hidden_statement.h"

static void
hide_statement(void *argument)
{
    errhidestmt(true);

    /* The context of a DO block or of a procedure quotes the statement too. */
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
