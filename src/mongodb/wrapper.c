/*
 * The validator of the foreign data wrapper uschema_mongodb.
 */
#include "postgres.h"

#include "access/reloptions.h"

#include "compat.h"
#include "datum/hidden_statement.h"
#include "mongodb/foreign_server.h"

PG_FUNCTION_INFO_V1(uschema_mongodb_validator);

static Datum
validate(PG_FUNCTION_ARGS)
{
    validate_wrapper_options(untransformRelOptions(PG_GETARG_DATUM(0)), PG_GETARG_OID(1));
    PG_RETURN_VOID();
}

Datum
uschema_mongodb_validator(PG_FUNCTION_ARGS)
{
    return call_hiding_statement(validate, fcinfo);
}
