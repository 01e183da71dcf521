/*
 * Turns the predicate of a partial index into alternatives of simple terms.
 *
 * Unlike a check, a predicate is read whole or not at all: without one of its parts, a unique index
 * would refuse other rows than it does in PostgreSQL.  NOT is pushed down to the terms.  That keeps
 * SQL's logic of three values, since a comparison with a NULL fails along with its negation.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "model/text.h"
#include "postgres/catalog/comparisons.h"
#include "postgres/catalog/tables.h"

/* An AND of ORs multiplies the alternatives, and the terms with them. */
#define MAX_TERMS 256

/* A real holds every whole number up to this one. */
#define MAX_EXACT_REAL 16777216

/*
 * The functions here return a List of alternatives, each a List of PredicateTerm, or NIL for an
 * expression that they cannot read.
 */
typedef struct Reading
{
    Column **columns;
    List *tested;
} Reading;

static List *
one_term(Reading *reading, Column *column, TermTest test, List *values)
{
    PredicateTerm *term = palloc(sizeof(PredicateTerm));

    if (column == NULL)
        return NIL;
    reading->tested = list_append_unique_ptr(reading->tested, column);
    *term = (PredicateTerm){.test = test, .values = values};
    while (list_nth(reading->tested, term->field) != column)
        term->field++;
    return list_make1(list_make1(term));
}

static List *
within_limit(List *alternatives)
{
    int terms = 0;

    for_each_item (List, alternative, alternatives)
        terms += list_length(alternative);
    return terms <= MAX_TERMS ? alternatives : NIL;
}

static List *
both(const List *first, const List *second)
{
    List *alternatives = NIL;

    for_each_item (List, left, first)
    {
        for_each_item (List, right, second)
            alternatives = lappend(alternatives, list_concat_copy(left, right));
    }
    return within_limit(alternatives);
}

static PredicateTerm *
only_list(const List *alternative)
{
    PredicateTerm *term = linitial(alternative);

    return list_length(alternative) == 1 && term->test == TEST_IN ? term : NULL;
}

/* a = 1 OR a = 2 becomes a list, so that an index which has the list is seen to be the same. */
static List *
either(const List *first, const List *second)
{
    if (first == NIL || second == NIL)
        return NIL;

    PredicateTerm *left = only_list(llast(first));
    const PredicateTerm *right = only_list(linitial(second));

    if (left == NULL || right == NULL || left->field != right->field)
        return within_limit(list_concat_copy(first, second));
    left->values = list_concat_copy(left->values, right->values);
    return within_limit(list_concat_copy(first, list_copy_tail(second, 1)));
}

static List *
boolean_term(Reading *reading, Column *column, bool value)
{
    return one_term(reading, column, TEST_IN, list_make1(value ? "true" : "false"));
}

static TermTest
opposite(TermTest test)
{
    static const TermTest opposites[] = {
        [TEST_IN] = TEST_NOT_EQUAL,  [TEST_NOT_EQUAL] = TEST_IN,    [TEST_LESS] = TEST_AT_LEAST,
        [TEST_AT_LEAST] = TEST_LESS, [TEST_GREATER] = TEST_AT_MOST, [TEST_AT_MOST] = TEST_GREATER};

    return opposites[test];
}

/* An enum is ordered as its labels are declared, which their text does not show. */
static List *
labels_in_range(const List *labels, TermTest test, const char *bound)
{
    List *passing = NIL;
    bool is_past = false;

    for_each_item (char, label, labels)
    {
        bool is_bound = strcmp(label, bound) == 0;

        if (is_bound ? test == TEST_AT_MOST || test == TEST_AT_LEAST
                     : is_past == (test == TEST_GREATER || test == TEST_AT_LEAST))
            passing = lappend(passing, label);
        is_past |= is_bound;
    }
    return passing;
}

/* PostgreSQL compares a real as a double, and 0.1 as a real is not 0.1 as a double. */
static bool
are_exact_reals(const List *values)
{
    for_each_item (char, text, values)
    {
        double value = strtod(text, NULL);

        if (value != floor(value) || fabs(value) > MAX_EXACT_REAL)
            return false;
    }
    return true;
}

static List *
compare(Reading *reading, const ColumnComparison *comparison, bool negated)
{
    Column *column = comparison->column;
    DataKind kind = column->type->kind;
    List *values = comparison->values;
    TermTest test = TEST_IN;

    while (strcmp(comparison->op, test == TEST_IN ? "=" : term_test_words(test)) != 0)
    {
        if (test++ == TEST_AT_LEAST)
            return NIL;
    }
    test = negated ? opposite(test) : test;
    if (kind == DATA_REAL && !are_exact_reals(values))
        return NIL;
    if (test == TEST_IN)
        return one_term(reading, column, test, values);
    if (test == TEST_NOT_EQUAL)
    {
        List *all = list_make1(NIL);

        for_each_item (char, value, values)
            all = both(all, kind == DATA_BOOLEAN
                                ? boolean_term(reading, column, value[0] == 'f')
                                : one_term(reading, column, test, list_make1(value)));
        return all;
    }
    if (kind == DATA_ENUM)
    {
        values = labels_in_range(column->type->labels, test, linitial(values));
        return values == NIL ? NIL : one_term(reading, column, TEST_IN, values);
    }

    /* The order of strings depends on a collation. */
    return is_number_kind(kind) || is_instant_kind(kind) ? one_term(reading, column, test, values)
                                                         : NIL;
}

/* citext has operators of its own, but the empty string has no letter case. */
static bool
read_empty_citext(const OpExpr *call, Column **columns, ColumnComparison *comparison)
{
    const Const *constant = list_length(call->args) == 2 ? constant_of(lsecond(call->args)) : NULL;

    if (constant == NULL || !is_type_named(constant->consttype, "citext") ||
        TextDatumGetCString(constant->constvalue)[0] != '\0')
        return false;
    *comparison = (ColumnComparison){column_of(linitial(call->args), columns),
                                     get_opname(call->opno), list_make1("")};
    return comparison->column != NULL;
}

static bool
read_any_comparison(Node *node, Column **columns, ColumnComparison *comparison)
{
    return read_comparison(node, columns, comparison) ||
           (IsA(node, OpExpr) && read_empty_citext((OpExpr *) node, columns, comparison));
}

/* `wanted`: IS [NOT] TRUE rather than IS [NOT] FALSE. */
static List *
test_truth(Reading *reading, Column *column, bool wanted, bool negated)
{
    if (!negated)
        return boolean_term(reading, column, wanted);
    return either(boolean_term(reading, column, !wanted),
                  one_term(reading, column, TEST_NULL, NIL));
}

static List *
read_boolean_test(Reading *reading, const BooleanTest *test, bool negated)
{
    Column *column = column_of((Node *) test->arg, reading->columns);
    BoolTestType type = test->booltesttype;

    negated ^= type == IS_NOT_TRUE || type == IS_NOT_FALSE || type == IS_NOT_UNKNOWN;
    if (type == IS_UNKNOWN || type == IS_NOT_UNKNOWN)
        return one_term(reading, column, negated ? TEST_NOT_NULL : TEST_NULL, NIL);
    return test_truth(reading, column, type == IS_TRUE || type == IS_NOT_TRUE, negated);
}

/* IS DISTINCT FROM has the fields of an operator call, with "=" as its operator. */
static List *
read_distinct(Reading *reading, const DistinctExpr *test, bool negated)
{
    OpExpr equality = *test;
    ColumnComparison comparison;

    NodeSetTag(&equality, T_OpExpr);
    if (!read_any_comparison((Node *) &equality, reading->columns, &comparison))
        return NIL;
    if (negated)
        return compare(reading, &comparison, false);
    return either(compare(reading, &comparison, true),
                  one_term(reading, comparison.column, TEST_NULL, NIL));
}

static List *
read_condition(Reading *reading, Node *node, bool negated)
{
    ColumnComparison comparison;

    check_stack_depth();
    if (is_notclause(node))
        return read_condition(reading, (Node *) get_notclausearg(node), !negated);
    if (IsA(node, BoolExpr))
    {
        const List *parts = ((BoolExpr *) node)->args;
        List *whole = read_condition(reading, linitial(parts), negated);

        for (int i = 1; i < list_length(parts); i++)
        {
            const List *part = read_condition(reading, list_nth(parts, i), negated);

            whole = is_andclause(node) != negated ? both(whole, part) : either(whole, part);
        }
        return whole;
    }
    if (IsA(node, NullTest))
    {
        const NullTest *test = (NullTest *) node;

        return test->argisrow ? NIL
                              : one_term(reading, column_of((Node *) test->arg, reading->columns),
                                         (test->nulltesttype == IS_NULL) != negated ? TEST_NULL
                                                                                    : TEST_NOT_NULL,
                                         NIL);
    }
    if (IsA(node, BooleanTest))
        return read_boolean_test(reading, (BooleanTest *) node, negated);
    if (IsA(node, DistinctExpr))
        return read_distinct(reading, (DistinctExpr *) node, negated);
    if (read_any_comparison(node, reading->columns, &comparison))
        return compare(reading, &comparison, negated);
    return boolean_term(reading, column_of(node, reading->columns), !negated);
}

bool
read_predicate(Node *predicate, Column **columns, IndexOptions *options)
{
    Reading reading = {.columns = columns};
    int number = 0;

    for_each_item (List, alternative, read_condition(&reading, predicate, false))
    {
        for_each_item (PredicateTerm, shared, alternative)
        {
            PredicateTerm *term = palloc(sizeof(PredicateTerm));

            *term = *shared;
            term->alternative = number;
            options->predicate = lappend(options->predicate, term);
        }
        number++;
    }
    options->tested = reading.tested;
    return options->predicate != NIL;
}
