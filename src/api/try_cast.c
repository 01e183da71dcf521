/*
 * uschema.try_cast, which the Reader's queries call to join on a value that a script has cast.  It
 * returns NULL if the cast fails, so the value matches nothing.  The row error is raised only where
 * that value itself is stored.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "datum/cast.h"
#include "datum/types.h"

typedef struct CastCall
{
    Cast *cast;
    int16 length;
    bool by_value;
} CastCall;

static CastCall *
prepare_call(FunctionCallInfo fcinfo)
{
    Oid from = get_fn_expr_argtype(fcinfo->flinfo, 0);
    Oid to = get_fn_expr_argtype(fcinfo->flinfo, 1);

    /* Accept a typmod only for numeric: an arbitrary one could make another type misbehave. */
    int32 typmod = to == NUMERICOID && !PG_ARGISNULL(2) ? PG_GETARG_INT32(2) : -1;
    MemoryContext caller = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
    CastCall *call = palloc(sizeof(CastCall));

    call->cast = make_cast(from, data_type_of(to, typmod), NULL);
    if (cast_result_type(call->cast) != to)
        elog(ERROR, "type %u cannot be named for a cast", to);
    get_typlenbyval(to, &call->length, &call->by_value);
    MemoryContextSwitchTo(caller);
    return call;
}

PG_FUNCTION_INFO_V1(uschema_try_cast);

Datum
uschema_try_cast(PG_FUNCTION_ARGS)
{
    Datum value = PG_GETARG_DATUM(0);
    bool is_null = PG_ARGISNULL(0);
    RowError error;

    if (fcinfo->flinfo->fn_extra == NULL)
        fcinfo->flinfo->fn_extra = prepare_call(fcinfo);

    const CastCall *call = fcinfo->flinfo->fn_extra;

    if (is_null || !apply_cast(call->cast, &value, &is_null, &error) || is_null)
        PG_RETURN_NULL();
    return datumCopy(value, call->by_value, call->length);
}
