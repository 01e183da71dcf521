/*
 * Applies PostgreSQL's casts through the executor, and the others through convert/.
 *
 * Cast functions report bad input with an ERROR, which can only be caught safely in a
 * subtransaction.  That is slow, so casts that cannot fail run without one.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "parser/parse_collate.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "datum/attempt.h"
#include "datum/cast.h"
#include "datum/convert/converter.h"
#include "datum/types.h"

struct Cast
{
    const DataType *to;
    Oid result_type;
    const char *column;
    bool can_fail;
    Oid from;
    JsonCast *json;        /* takes the place of the expression */
    Converter *converter;  /* likewise */
    ExprState *expression; /* NULL where PostgreSQL has no such cast */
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

static Node *
coerced(Node *value, Oid to, int32 typmod)
{
    return coerce_to_target_type(NULL, value, exprType(value), to, typmod, COERCION_EXPLICIT,
                                 COERCE_EXPLICIT_CAST, -1);
}

/* If `through` is valid, the value is first cast to that type. */
static Cast *
new_cast(Oid from, Oid through, const DataType *to, const char *column)
{
    Cast *cast = palloc0(sizeof(Cast));
    CaseTestExpr *input = makeNode(CaseTestExpr);
    int32 typmod;

    cast->from = from;
    cast->to = to;
    cast->result_type = data_type_oid(to, &typmod);
    cast->column = column;
    cast->can_fail = can_fail(getBaseType(from), cast->result_type, typmod);
    cast->context = CreateStandaloneExprContext();
    cast->json = make_json_cast(from, to, column);
    if (cast->json == NULL && to->method != CAST_PLAIN)
        cast->converter = make_converter(from, to);
    if (cast->json != NULL || to->method != CAST_PLAIN)
        return cast;

    input->typeId = from;
    input->typeMod = -1;
    input->collation = get_typcollation(from);

    Node *expression =
        coerced(OidIsValid(through) ? coerced((Node *) input, through, -1) : (Node *) input,
                cast->result_type, typmod);

    if (expression != NULL)
    {
        assign_expr_collations(NULL, expression);
        cast->expression = ExecInitExpr(expression_planner((Expr *) expression), NULL);
    }
    return cast;
}

const char *
conversion_hint(CastMethod method)
{
    static const char *const hints[] = {
        [CAST_OBJECT_ID] = "ObjectId takes a whole number, or a string of 24 hexadecimal digits.",
        [CAST_UUID] = "UUID takes a string, or a bytea of 16 bytes.",
        [CAST_BYTES] = "Binary takes the oid of a large object, a string or a bytea.",
        [CAST_GEOJSON] = "GeoJSON takes a geometry or a geography of the extension postgis.",
        [CAST_VECTOR] = "Vector takes one vector, halfvec or sparsevec of the extension vector.",
        [CAST_ZONE] = "ZONE takes a timestamp without time zone, or an array of them.",
    };

    Assert(method != CAST_PLAIN);
    return hints[method == CAST_LARGE_OBJECT ? CAST_BYTES : method];
}

static const char *
result_name(const DataType *to)
{
    return to->method == CAST_PLAIN ? to->sql : cast_type_name(to);
}

Cast *
make_cast(Oid from, const DataType *to, const char *column)
{
    Cast *cast = new_cast(from, InvalidOid, to, column);

    if (cast->json == NULL && cast->converter == NULL && cast->expression == NULL)
        ereport(
            ERROR, errcode(ERRCODE_CANNOT_COERCE),
            errmsg("cannot cast %s from %s to %s", column ? psprintf("\"%s\"", column) : "a value",
                   format_type_be(from), result_name(to)),
            to->method != CAST_PLAIN
                ? errhint("%s", conversion_hint(to->method))
                : errhint("PostgreSQL has no such cast. Cast to String first, to convert the value "
                          "through its text."));
    return cast;
}

/*
 * PostgreSQL casts booleans only to and from integer, but the numeric type of a value in a source
 * without a schema is whatever its writer chose.  So booleans become other numbers by way of
 * integer, and other numbers become booleans by way of text, which accepts only 0 and 1.  Going
 * through text also keeps every digit of a double, where PostgreSQL's cast to numeric keeps 15.
 */
Cast *
make_value_cast(Oid from, const DataType *to, const char *column)
{
    bool to_number = is_integer_type(to) || to->kind == DATA_DOUBLE || to->kind == DATA_NUMERIC;
    bool from_number = from == INT8OID || from == FLOAT8OID || from == NUMERICOID;

    if (from == BOOLOID && to_number)
        return new_cast(from, INT4OID, to, column);
    if ((from_number && to->kind == DATA_BOOLEAN) ||
        (from == FLOAT8OID && to->kind == DATA_NUMERIC))
        return new_cast(from, TEXTOID, to, column);
    return new_cast(from, InvalidOid, to, column);
}

Oid
cast_result_type(const Cast *cast)
{
    return cast->result_type;
}

bool
refuse_cast(const DataType *to, const char *column, int sqlstate, const char *problem,
            RowError *error)
{
    *error = (RowError){
        .sqlstate = sqlstate,
        .field = column,
        .problem = psprintf("the cast to %s failed: %s",
                            to->kind == DATA_OBJECT_ID ? "an ObjectId" : result_name(to), problem),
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

bool
is_object_id_text(const char *text)
{
    return strlen(text) == OBJECT_ID_DIGITS &&
           strspn(text, "0123456789abcdefABCDEF") == OBJECT_ID_DIGITS;
}

static bool
take_from_json(const Cast *cast, Datum *value, bool *is_null, RowError *error)
{
    MemoryContext caller = MemoryContextSwitchTo(cast->context->ecxt_per_tuple_memory);
    bool is_cast = apply_json_cast(cast->json, value, is_null, error);

    MemoryContextSwitchTo(caller);
    if (!is_cast)
        error->problem = pstrdup(error->problem);
    return is_cast;
}

static bool
convert(const Cast *cast, Datum *value, RowError *error)
{
    MemoryContext caller = MemoryContextSwitchTo(cast->context->ecxt_per_tuple_memory);
    RowError cause;
    bool is_cast = cast->converter->convert(cast->converter, value, &cause);

    MemoryContextSwitchTo(caller);
    if (is_cast)
        return true;
    (void) refuse_cast(cast->to, cast->column, cause.sqlstate, cause.problem, error);
    if (cause.remedy != NULL)
        error->remedy = cause.remedy;
    return false;
}

bool
apply_cast(Cast *cast, Datum *value, bool *is_null, RowError *error)
{
    ResetExprContext(cast->context);
    if (cast->converter != NULL)
        return convert(cast, value, error);
    if (cast->json != NULL)
        return take_from_json(cast, value, is_null, error);
    if (cast->expression == NULL)
        return refuse_cast(cast->to, cast->column, ERRCODE_CANNOT_COERCE,
                           psprintf("the value is of type %s", format_type_be(cast->from)), error);
    cast->context->caseValue_datum = *value;
    cast->context->caseValue_isNull = false;

    if (cast->can_fail)
    {
        const ErrorData *caught = attempt(evaluate, cast);

        if (caught != NULL)
            return refuse_cast(cast->to, cast->column, caught->sqlerrcode, caught->message, error);
    }
    else
        evaluate(cast);

    *value = cast->result.value;
    *is_null = cast->result.isnull;
    if (cast->to->kind == DATA_OBJECT_ID && !*is_null &&
        !is_object_id_text(TextDatumGetCString(*value)))
        return refuse_cast(cast->to, cast->column, ERRCODE_INVALID_TEXT_REPRESENTATION,
                           "the value is not 24 hexadecimal digits", error);
    return true;
}
