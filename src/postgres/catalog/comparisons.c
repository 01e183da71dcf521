/*
 * Finds comparisons of one column with constants in the expressions of checks and indexes.
 *
 * The target must get the same result from the migrated values, so we accept only built-in
 * operators, on numbers, booleans, enums, dates, UUIDs and strings that compare byte by byte.  No
 * user-defined function is ever run.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "datum/types.h"
#include "postgres/catalog/comparisons.h"

Node *
without_relabeling(Node *node)
{
    while (IsA(node, RelabelType))
        node = (Node *) ((RelabelType *) node)->arg;
    return node;
}

/* To compare an integer with 0.00, the parser casts it to numeric, which changes no value. */
static Node *
without_widening(Node *node)
{
    Oid function = IsA(node, FuncExpr) ? ((FuncExpr *) node)->funcid : InvalidOid;

    if (function == F_NUMERIC_INT2 || function == F_NUMERIC_INT4 || function == F_NUMERIC_INT8)
        return linitial(((FuncExpr *) node)->args);
    return node;
}

Column *
column_of(Node *node, Column **columns)
{
    node = without_relabeling(without_widening(without_relabeling(node)));
    if (IsA(node, CoerceToDomainValue))
        return columns[0];
    if (IsA(node, Var) && ((Var *) node)->varattno > 0)
        return columns[((Var *) node)->varattno];
    return NULL;
}

/* Whether the tree holds anything but constants, arrays of them and built-in casts. */
static bool
has_computation(Node *node, void *context)
{
    check_stack_depth();
    if (node == NULL || IsA(node, Const) || IsA(node, CaseTestExpr))
        return false;
    if (IsA(node, FuncExpr))
    {
        const FuncExpr *call = (FuncExpr *) node;

        if (call->funcformat == COERCE_EXPLICIT_CALL || call->funcid >= FirstGenbkiObjectId)
            return true;
    }
    else if (!IsA(node, List) && !IsA(node, RelabelType) && !IsA(node, ArrayExpr) &&
             !IsA(node, ArrayCoerceExpr))
        return true;
    return expression_tree_walker(node, has_computation, context);
}

Const *
constant_of(Node *node)
{
    if (has_computation(node, NULL))
        return NULL;
    node = eval_const_expressions(NULL, node);
    return IsA(node, Const) && !((Const *) node)->constisnull ? (Const *) node : NULL;
}

/*
 * The text of a constant that the column is compared with.  Returns NULL if comparing the migrated
 * values with that text could give another result than the expression does.
 */
static char *
value_text(const Column *column, Oid type, Datum value)
{
    DataKind kind = column->type->kind;
    DataKind value_kind = data_kind_of(type);
    Oid output;
    bool is_varlena;

    if (is_number_kind(kind) ? !is_number_kind(value_kind) : value_kind != kind)
        return NULL;
    if (kind == DATA_BOOLEAN)
        return DatumGetBool(value) ? "true" : "false";
    if (!is_number_kind(kind) && kind != DATA_TEXT && kind != DATA_CHAR && kind != DATA_ENUM &&
        kind != DATA_UUID && !is_instant_kind(kind))
        return NULL;

    /* A real is compared as a double, which differs from the real's shortest decimal text. */
    if (kind == DATA_DOUBLE && value_kind == DATA_REAL)
    {
        type = FLOAT8OID;
        value = Float8GetDatum(DatumGetFloat4(value));
    }
    if (is_integer_type(column->type) && value_kind == DATA_NUMERIC)
        value = DirectFunctionCall1(numeric_trim_scale, value);
    getTypeOutputInfo(type, &output, &is_varlena);

    char *text = OidOutputFunctionCall(output, value);

    if (kind == DATA_CHAR)
        text[bpchartruelen(text, (int) strlen(text))] = '\0';
    if (is_integer_type(column->type) && strchr(text, '.') != NULL)
        return NULL;
    return is_number_kind(kind) && strpbrk(text, "NI") != NULL ? NULL : text; /* NaN, Infinity */
}

static List *
array_texts(const Column *column, const Const *constant)
{
    ArrayType *array = DatumGetArrayTypeP(constant->constvalue);
    ArrayIterator items = array_create_iterator(array, 0, NULL);
    List *texts = NIL;
    Datum item;
    bool is_null;

    while (array_iterate(items, &item, &is_null))
    {
        /* With a NULL in the list, a check is never false. */
        char *text = is_null ? NULL : value_text(column, ARR_ELEMTYPE(array), item);

        if (text == NULL)
            return NIL;
        texts = lappend(texts, text);
    }
    return texts;
}

static bool
read_operands(Oid op, Oid collation, const List *operands, bool is_list, Column **columns,
              ColumnComparison *comparison)
{
    if (list_length(operands) != 2)
        return false;

    bool mirrored = !is_list && column_of(linitial(operands), columns) == NULL;

    if (mirrored)
        op = get_commutator(op);
    if (!OidIsValid(op) || op >= FirstGenbkiObjectId ||
        (OidIsValid(collation) && !get_collation_isdeterministic(collation)))
        return false;

    Column *column = column_of(list_nth(operands, mirrored ? 1 : 0), columns);
    Const *constant = constant_of(list_nth(operands, mirrored ? 0 : 1));

    if (column == NULL || constant == NULL)
        return false;
    comparison->column = column;
    comparison->op = get_opname(op);
    comparison->values =
        is_list ? array_texts(column, constant)
                : list_make1(value_text(column, constant->consttype, constant->constvalue));
    return comparison->values != NIL && linitial(comparison->values) != NULL;
}

bool
read_comparison(Node *node, Column **columns, ColumnComparison *comparison)
{
    if (IsA(node, OpExpr))
    {
        const OpExpr *call = (OpExpr *) node;

        return read_operands(call->opno, call->inputcollid, call->args, false, columns, comparison);
    }
    if (IsA(node, ScalarArrayOpExpr))
    {
        const ScalarArrayOpExpr *call = (ScalarArrayOpExpr *) node;

        return read_operands(call->opno, call->inputcollid, call->args, true, columns,
                             comparison) &&
               strcmp(comparison->op, call->useOr ? "=" : "<>") == 0;
    }
    return false;
}
