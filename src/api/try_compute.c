/*
 * uschema.try_compute and uschema.try_aggregate, which the Reader's queries call to join, sort or
 * filter by an expression of a script.  The expression is a quoted argument, so it is never part of
 * the query.  Like uschema.try_cast, they return NULL if it fails.
 *
 * Both take a value of the result's type, the expression, and then its inputs.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "datum/computation.h"
#include "model/element.h"

#define FIRST_INPUT 2

typedef struct ComputeCall
{
    Computation *computation;
    List *inputs;
    int16 length;
    bool by_value;
} ComputeCall;

/* The state of try_aggregate: the inputs of one group, row after row. */
typedef struct Group
{
    ComputeCall *call;
    List *rows; /* NullableDatum[] */
} Group;

/* `arguments` are the expressions of the call. */
static ComputeCall *
prepare_call(FunctionCallInfo fcinfo, const List *arguments, bool aggregates)
{
    MemoryContext caller = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
    ComputeCall *call = palloc0(sizeof(ComputeCall));
    const Const *literal = lsecond(arguments);
    Oid type = exprType(linitial(arguments));

    if (!IsA(literal, Const) || literal->constisnull)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("the expression must be a constant"));
    for_each_item (Node, argument, list_copy_tail(arguments, FIRST_INPUT))
    {
        ExpressionInput *input = palloc(sizeof(ExpressionInput));

        *input = (ExpressionInput){.type = getBaseType(exprType(argument)),
                                   .collation = exprCollation(argument)};
        if (get_typtype(input->type) == TYPTYPE_PSEUDO)
            ereport(ERROR, errcode(ERRCODE_INDETERMINATE_DATATYPE),
                    errmsg("an input is of the pseudo-type %s", format_type_be(input->type)));
        call->inputs = lappend(call->inputs, input);
    }

    const char *sql = TextDatumGetCString(literal->constvalue);

    call->computation = make_computation(sql, call->inputs, aggregates, sql);
    if (computation_type(call->computation) != type)
        ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
                errmsg("`%s` is not of type %s", sql, format_type_be(type)));
    get_typlenbyval(type, &call->length, &call->by_value);
    MemoryContextSwitchTo(caller);
    return call;
}

static void
set_inputs(const ComputeCall *call, const NullableDatum *values)
{
    for (int i = 0; i < list_length(call->inputs); i++)
    {
        input_values(call->computation)[i] = values[i].value;
        input_nulls(call->computation)[i] = values[i].isnull;
    }
}

static Datum
return_result(FunctionCallInfo fcinfo, const ComputeCall *call)
{
    RowError error;
    NullableDatum result = compute(call->computation, &error);

    if (result.isnull)
        PG_RETURN_NULL();
    return datumCopy(result.value, call->by_value, call->length);
}

PG_FUNCTION_INFO_V1(uschema_try_compute);

Datum
uschema_try_compute(PG_FUNCTION_ARGS)
{
    FmgrInfo *function = fcinfo->flinfo;

    if (function->fn_expr == NULL || !IsA(function->fn_expr, FuncExpr))
        elog(ERROR, "uschema.try_compute must be called by name");
    if (function->fn_extra == NULL)
        function->fn_extra = prepare_call(fcinfo, ((FuncExpr *) function->fn_expr)->args, false);
    set_inputs(function->fn_extra, &fcinfo->args[FIRST_INPUT]);
    return return_result(fcinfo, function->fn_extra);
}

PG_FUNCTION_INFO_V1(uschema_try_aggregate_row);

Datum
uschema_try_aggregate_row(PG_FUNCTION_ARGS)
{
    const Aggref *aggregate = AggGetAggref(fcinfo);
    MemoryContext memory;

    if (aggregate == NULL || !AggCheckCallContext(fcinfo, &memory) ||
        list_length(aggregate->aggargtypes) != PG_NARGS() - 1)
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("uschema.try_aggregate can be called only as a plain aggregate"));
    if (fcinfo->flinfo->fn_extra == NULL)
    {
        List *arguments = NIL;

        for (int i = 0; i < PG_NARGS() - 1; i++)
            arguments = lappend(arguments, list_nth_node(TargetEntry, aggregate->args, i)->expr);
        fcinfo->flinfo->fn_extra = prepare_call(fcinfo, arguments, true);
    }

    MemoryContext caller = MemoryContextSwitchTo(memory);
    Group *group = PG_ARGISNULL(0) ? palloc0(sizeof(Group)) : (Group *) PG_GETARG_POINTER(0);
    NullableDatum *row = palloc(PG_NARGS() * sizeof(NullableDatum));

    group->call = fcinfo->flinfo->fn_extra;
    group->rows = lappend(group->rows, row);
    for (int i = 0; i < list_length(group->call->inputs); i++)
    {
        Oid type = ((ExpressionInput *) list_nth(group->call->inputs, i))->type;

        row[i] = fcinfo->args[1 + FIRST_INPUT + i];
        if (!row[i].isnull)
            row[i].value = datumCopy(row[i].value, get_typbyval(type), get_typlen(type));
    }
    MemoryContextSwitchTo(caller);
    PG_RETURN_POINTER(group);
}

PG_FUNCTION_INFO_V1(uschema_try_aggregate_result);

Datum
uschema_try_aggregate_result(PG_FUNCTION_ARGS)
{
    if (PG_ARGISNULL(0))
        PG_RETURN_NULL();

    const Group *group = (Group *) PG_GETARG_POINTER(0);

    for_each_item (NullableDatum, row, group->rows)
    {
        set_inputs(group->call, row);
        add_aggregated_row(group->call->computation);
    }
    return return_result(fcinfo, group->call);
}
