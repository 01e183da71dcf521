/*
 * uschema.try_cast, which the Reader's queries call to join on a value that a script has cast.  It
 * returns NULL if the cast fails, so the value matches nothing.  The row error is raised only where
 * that value itself is stored.
 *
 * For a cast that is not PostgreSQL's own, the first argument is ROW(value, method, zone).  No
 * column can be of type record, and so these need no second function that roles must be granted.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "compat.h"
#include "datum/cast.h"
#include "datum/types.h"

typedef struct CastCall
{
    Cast *cast;
    TupleDesc row; /* NULL unless the argument is a record */
    int16 length;
    bool by_value;
} CastCall;

static void
require_row_form(bool has_form)
{
    if (!has_form)
        ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
                errmsg("uschema.try_cast cannot cast this record"));
}

static NullableDatum
row_field(const CastCall *call, Datum record, int number)
{
    HeapTupleHeader row = DatumGetHeapTupleHeader(record);
    NullableDatum field;

    require_row_form(HeapTupleHeaderGetTypeId(row) == call->row->tdtypeid &&
                     HeapTupleHeaderGetTypMod(row) == call->row->tdtypmod);
    field.value = GetAttributeByNum(row, (AttrNumber) number, &field.isnull);
    return field;
}

static Cast *
make_conversion(CastCall *call, Datum record, Oid to)
{
    HeapTupleHeader row = DatumGetHeapTupleHeader(record);

    call->row =
        lookup_rowtype_tupdesc_copy(HeapTupleHeaderGetTypeId(row), HeapTupleHeaderGetTypMod(row));
    require_row_form(call->row->natts == 3 && TupleDescAttr(call->row, 1)->atttypid == INT4OID &&
                     TupleDescAttr(call->row, 2)->atttypid == TEXTOID);

    NullableDatum method = row_field(call, record, 2);
    NullableDatum zone = row_field(call, record, 3);

    require_row_form(!method.isnull && zone.isnull == (DatumGetInt32(method.value) != CAST_ZONE));

    DataType *type =
        zone.isnull ? converted_type(DatumGetInt32(method.value))
                    : zoned_type(builtin_type(DATA_TIMESTAMP), TextDatumGetCString(zone.value));

    return make_cast(TupleDescAttr(call->row, 0)->atttypid,
                     type_is_array(to) ? array_type(type) : type, NULL);
}

static CastCall *
prepare_call(FunctionCallInfo fcinfo)
{
    Oid from = get_fn_expr_argtype(fcinfo->flinfo, 0);
    Oid to = get_fn_expr_argtype(fcinfo->flinfo, 1);

    /* Accept a typmod only for numeric: an arbitrary one could make another type misbehave. */
    int32 typmod = to == NUMERICOID && !PG_ARGISNULL(2) ? PG_GETARG_INT32(2) : -1;
    MemoryContext caller = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
    CastCall *call = palloc0(sizeof(CastCall));

    call->cast = from == RECORDOID ? make_conversion(call, PG_GETARG_DATUM(0), to)
                                   : make_cast(from, data_type_of(to, typmod), NULL);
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
    NullableDatum argument = fcinfo->args[0];
    RowError error;

    if (argument.isnull)
        PG_RETURN_NULL();
    if (fcinfo->flinfo->fn_extra == NULL)
        fcinfo->flinfo->fn_extra = prepare_call(fcinfo);

    const CastCall *call = fcinfo->flinfo->fn_extra;

    if (call->row != NULL)
        argument = row_field(call, argument.value, 1);
    if (argument.isnull || !apply_cast(call->cast, &argument.value, &argument.isnull, &error) ||
        argument.isnull)
        PG_RETURN_NULL();
    return datumCopy(argument.value, call->by_value, call->length);
}
