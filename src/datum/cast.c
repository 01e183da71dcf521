/*
 * Applies casts through the executor.  Cast functions report bad input with an ERROR, which only a
 * subtransaction can catch safely; casts that cannot fail do without one.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "parser/parse_collate.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "datum/attempt.h"
#include "datum/cast.h"
#include "datum/types.h"

#define OBJECT_ID_DIGITS 24

struct Cast
{
    const DataType *to;
    Oid result_type;
    const char *column;
    bool can_fail;
    ExprState *expression;
    ExprContext *context;
    NullableDatum result;
};

static bool
can_fail(Oid from, Oid to, int32 typmod)
{
    bool from_small_integer = from == INT2OID || from == INT4OID;

    if (typmod >= 0)
        return true;
    return !(from == to || to == TEXTOID ||
             (from_small_integer && (to == INT8OID || to == FLOAT8OID || to == NUMERICOID)));
}

Cast *
make_cast(Oid from, const DataType *to, const char *column)
{
    Cast *cast = palloc0(sizeof(Cast));
    CaseTestExpr *input = makeNode(CaseTestExpr);
    int32 typmod;

    cast->to = to;
    cast->result_type = data_type_oid(to, &typmod);
    cast->column = column;
    cast->can_fail = can_fail(getBaseType(from), cast->result_type, typmod);

    input->typeId = from;
    input->typeMod = -1;
    input->collation = get_typcollation(from);

    Node *expression = coerce_to_target_type(NULL, (Node *) input, from, cast->result_type, typmod,
                                             COERCION_EXPLICIT, COERCE_EXPLICIT_CAST, -1);

    if (expression == NULL)
        ereport(ERROR, errcode(ERRCODE_CANNOT_COERCE),
                errmsg("cannot cast %s from %s to %s",
                       column ? psprintf("\"%s\"", column) : "a value", format_type_be(from),
                       to->sql),
                errhint("PostgreSQL has no such cast. Cast to String first, if its text will do."));
    assign_expr_collations(NULL, expression);
    cast->expression = ExecInitExpr(expression_planner((Expr *) expression), NULL);
    cast->context = CreateStandaloneExprContext();
    return cast;
}

Oid
cast_result_type(const Cast *cast)
{
    return cast->result_type;
}

static bool
refuse(const Cast *cast, int sqlstate, const char *problem, Fault *fault)
{
    *fault = (Fault){
        .sqlstate = sqlstate,
        .column = cast->column,
        .problem =
            psprintf("the cast to %s failed: %s",
                     cast->to->kind == DATA_OBJECT_ID ? "an ObjectId" : cast->to->sql, problem),
        .remedy = "Correct the value, or cast to a type that holds it.",
    };
    return false;
}

static void
evaluate(void *argument)
{
    Cast *cast = argument;

    cast->result.value =
        ExecEvalExprSwitchContext(cast->expression, cast->context, &cast->result.isnull);
}

static bool
is_object_id(Datum value)
{
    const char *digits = TextDatumGetCString(value);

    return strlen(digits) == OBJECT_ID_DIGITS &&
           strspn(digits, "0123456789abcdefABCDEF") == OBJECT_ID_DIGITS;
}

bool
apply_cast(Cast *cast, Datum *value, bool *is_null, Fault *fault)
{
    ResetExprContext(cast->context);
    cast->context->caseValue_datum = *value;
    cast->context->caseValue_isNull = false;

    if (cast->can_fail)
    {
        const ErrorData *error = attempt(evaluate, cast);

        if (error != NULL)
            return refuse(cast, error->sqlerrcode, error->message, fault);
    }
    else
        evaluate(cast);

    *value = cast->result.value;
    *is_null = cast->result.isnull;
    if (cast->to->kind == DATA_OBJECT_ID && !*is_null && !is_object_id(*value))
        return refuse(cast, ERRCODE_INVALID_TEXT_REPRESENTATION,
                      "the value is not 24 hexadecimal digits", fault);
    return true;
}
