/*
 * Derives Restrictions, which are ranges and lists of allowed values, from CHECK constraints.  It
 * searches the expression tree for comparisons of one column with constants.
 *
 * A restriction becomes part of a validator that every document must pass, so anything doubtful is
 * left out.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_constraint.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"

#include "postgres/catalog/comparisons.h"
#include "postgres/catalog/scan.h"
#include "postgres/catalog/tables.h"

/* A validator has no keywords for dates or UUIDs. */
static bool
read_restricting(Node *node, Column **columns, ColumnComparison *comparison)
{
    if (!read_comparison(node, columns, comparison))
        return false;

    DataKind kind = comparison->column->type->kind;

    return !is_instant_kind(kind) && kind != DATA_UUID;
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
apply_comparison(const ColumnComparison *comparison)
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

    if (!is_number_kind(column->type->kind) || strchr("<>", op[0]) == NULL ||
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
    ColumnComparison all = {.op = "="};

    for_each_item (Node, term, terms)
    {
        ColumnComparison one;

        if (!read_restricting(term, columns, &one) || strcmp(one.op, "=") != 0 ||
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
    ColumnComparison comparison;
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
    return read_restricting(node, columns, &comparison) &&
           (only == NULL || comparison.column == only) && apply_comparison(&comparison);
}

bool
restrict_columns(HeapTuple constraint, Column **columns)
{
    /* A NOT ENFORCED constraint is never validated. */
    return ((Form_pg_constraint) GETSTRUCT(constraint))->convalidated &&
           apply_condition(check_expression(constraint), columns, NULL);
}
