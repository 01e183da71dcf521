/*
 * Decides whether a call may hold a password.
 */
#include "postgres.h"

#include "api/arguments.h"
#include "api/secrets.h"
#include "datum/hidden_statement.h"
#include "model/adapter.h"

static const Adapter *
adapter_of_uri(const char *text)
{
    for (const Adapter *const *adapter = adapters; *adapter != NULL; adapter++)
    {
        if ((*adapter)->is_uri != NULL && (*adapter)->is_uri(text))
            return *adapter;
    }
    return NULL;
}

/* A plan's name is shown in messages and tables, where a password must not appear. */
static void
refuse_uri_as_name(const Adapter *adapter)
{
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("a %s URI was given as the name of a plan", adapter->name),
            errhint("Swap the first two arguments."), errhidestmt(true), errhidecontext(true));
}

Datum
call_hiding_secrets(PGFunction body, FunctionCallInfo fcinfo, int position)
{
    Assert(position == 0 || position == 1);

    const char *text = optional_text_argument(fcinfo, position);
    const char *name = optional_text_argument(fcinfo, 1 - position);

    if (name != NULL && adapter_of_uri(name) != NULL)
        refuse_uri_as_name(adapter_of_uri(name));
    if (text != NULL && strpbrk(text, "@:") != NULL && strncmp(text, "file:", 5) != 0)
        return call_hiding_statement(body, fcinfo);
    return body(fcinfo);
}
