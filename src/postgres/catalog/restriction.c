/*
 * Derives Restrictions, which are ranges and lists of allowed values, from CHECK constraints.  It
 * searches the expression tree for comparisons of one column with constants.
 *
 * A restriction becomes part of a validator that every document must pass, so anything doubtful is
 * left out.  We accept only built-in operators, on numbers, booleans, enums and strings that
 * compare byte by byte.  No user-defined function is ever run.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "datum/types.h"
#include "postgres/catalog/scan.h"
#include "postgres/catalog/tables.h"

/* column <operator> any of the values */
typedef struct Comparison
{
    Column *column;
    const char *op;
    List *values; /* char * */
} Comparison;

static bool
is_number(DataKind kind)
{
    return kind == DATA_SMALLINT || kind == DATA_INTEGER || kind == DATA_BIGINT ||
           kind == DATA_REAL || kind == DATA_DOUBLE || kind == DATA_NUMERIC;
}

static Node *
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

static Column *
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
is_not_constant(Node *node, void *context)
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
    return expression_tree_walker(node, is_not_constant, context);
}

static Const *
constant_of(Node *node)
{
    if (is_not_constant(node, NULL))
        return NULL;
    node = eval_const_expressions(NULL, node);
    return IsA(node, Const) && !((Const *) node)->constisnull ? (Const *) node : NULL;
}

/*
 * The text of a constant that the column is compared with.  Returns NULL if comparing the migrated
 * values with that text could give another result than the CHECK does.
 */
static char *
value_text(const Column *column, Oid type, Datum value)
{
    DataKind kind = column->type->kind;
    DataKind value_kind = data_kind_of(type);
    Oid output;
    bool is_varlena;

    if (is_number(kind) ? !is_number(value_kind) : value_kind != kind)
        return NULL;
    if (kind == DATA_BOOLEAN)
        return DatumGetBool(value) ? "true" : "false";
    if (!is_number(kind) && kind != DATA_TEXT && kind != DATA_CHAR && kind != DATA_ENUM)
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
    return is_number(kind) && strpbrk(text, "NI") != NULL ? NULL : text; /* NaN, Infinity */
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
        /* With a NULL in the list, the check is never false. */
        char *text = is_null ? NULL : value_text(column, ARR_ELEMTYPE(array), item);

        if (text == NULL)
            return NIL;
        texts = lappend(texts, text);
    }
    return texts;
}

static bool
read_operands(Oid op, Oid collation, const List *operands, bool is_list, Column **columns,
              Comparison *comparison)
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

static bool
read_comparison(Node *node, Column **columns, Comparison *comparison)
{
    if (IsA(node, OpExpr))
    {
        const OpExpr *call = (OpExpr *) node;

        return read_operands(call->opno, call->inputcollid, call->args, false, columns, comparison);
    }
    if (IsA(node, ScalarArrayOpExpr))
    {
        const ScalarArrayOpExpr *call = (ScalarArrayOpExpr *) node;

        return call->useOr &&
               read_operands(call->opno, call->inputcollid, call->args, true, columns,
                             comparison) &&
               strcmp(comparison->op, "=") == 0;
    }
    return false;
}

static Restriction *
restriction_of(Column *column)
{
    if (column->restriction == NULL)
        column->restriction = palloc0(sizeof(Restriction));
    return column->restriction;
}

static Datum
numeric_of(const char *text)
{
    return DirectFunctionCall3(numeric_in, CStringGetDatum(text), ObjectIdGetDatum(InvalidOid),
                               Int32GetDatum(-1));
}

/* Replaces the bound if the value is stricter.  `inward` is 1 for a minimum, -1 for a maximum. */
static void
tighten(char **bound, bool *excluded, char *value, bool value_excluded, int inward)
{
    int gain = *bound == NULL ? 1
                              : inward * DatumGetInt32(DirectFunctionCall2(
                                             numeric_cmp, numeric_of(value), numeric_of(*bound)));

    if (gain > 0 || (gain == 0 && value_excluded))
    {
        *bound = value;
        *excluded = value_excluded;
    }
}

static bool
apply_comparison(const Comparison *comparison)
{
    Assert(comparison->values != NIL);

    Column *column = comparison->column;
    const char *op = comparison->op;
    char *value = linitial(comparison->values);

    if (strcmp(op, "=") == 0)
    {
        Restriction *restriction = restriction_of(column);

        if (restriction->allowed != NIL)
            return false;
        restriction->allowed = comparison->values;
        return true;
    }

    bool excluded = op[1] == '\0';

    if (!is_number(column->type->kind) || strchr("<>", op[0]) == NULL ||
        (!excluded && strcmp(op + 1, "=") != 0))
        return false;

    Restriction *restriction = restriction_of(column);

    if (op[0] == '>')
        tighten(&restriction->minimum, &restriction->minimum_excluded, value, excluded, 1);
    else
        tighten(&restriction->maximum, &restriction->maximum_excluded, value, excluded, -1);
    return true;
}

static Column *
column_tested_for_null(Node *node, Column **columns)
{
    const NullTest *test = (NullTest *) node;

    if (!IsA(node, NullTest) || test->nulltesttype != IS_NULL)
        return NULL;
    return column_of((Node *) test->arg, columns);
}

/* Treats x = 1 OR x = 2 as a list of allowed values. */
static bool
apply_alternatives(const List *terms, Column **columns)
{
    Comparison all = {.op = "="};

    for_each_item (Node, term, terms)
    {
        Comparison one;

        if (!read_comparison(term, columns, &one) || strcmp(one.op, "=") != 0 ||
            (all.column != NULL && one.column != all.column))
            return false;
        all.column = one.column;
        all.values = list_concat(all.values, one.values);
    }
    return all.values != NIL && apply_comparison(&all);
}

/*
 * Returns whether the restrictions express the whole condition.  `only` is set inside "only IS NULL
 * OR condition".  The condition then holds just where that column is not NULL, so it cannot
 * restrict any other column.
 */
static bool
apply_condition(Node *node, Column **columns, const Column *only)
{
    Comparison comparison;
    bool whole = true;

    check_stack_depth();
    if (is_andclause(node))
    {
        for_each_item (Node, term, ((BoolExpr *) node)->args)
            whole &= apply_condition(term, columns, only);
        return whole;
    }
    if (is_orclause(node) && only == NULL)
    {
        const List *terms = ((BoolExpr *) node)->args;

        for (int i = 0; list_length(terms) == 2 && i < 2; i++)
        {
            only = column_tested_for_null(list_nth(terms, i), columns);
            if (only != NULL)
                return apply_condition(list_nth(terms, 1 - i), columns, only);
        }
        return apply_alternatives(terms, columns);
    }
    return read_comparison(node, columns, &comparison) &&
           (only == NULL || comparison.column == only) && apply_comparison(&comparison);
}

bool
restrict_columns(HeapTuple constraint, Column **columns)
{
    /* A NOT ENFORCED constraint is never validated. */
    return ((Form_pg_constraint) GETSTRUCT(constraint))->convalidated &&
           apply_condition(check_expression(constraint), columns, NULL);
}
