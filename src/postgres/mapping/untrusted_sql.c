/*
 * Decides whether an expression from the source is safe to use as a default, a generation
 * expression or a check.  Anyone who can write to the source may have written it.
 *
 * The expression is analyzed with PostgreSQL's own parser, and is never evaluated.  It may contain
 * only the node types and built-in functions that are allowed below.  Errors of the parser are
 * caught, so a bad expression loses the default or check, but does not fail the import.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_proc.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "parser/parse_collate.h"
#include "parser/parse_expr.h"
#include "parser/parser.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "datum/attempt.h"
#include "datum/types.h"
#include "model/text.h"
#include "postgres/mapping/places.h"

typedef struct Examination
{
    const char *text;
    const Table *table;
    const Column *column;
    bool harmless;
} Examination;

/* The functions that are allowed although they are not immutable. */
static const char *const harmless_functions[] = {"age",
                                                 "array_to_string",
                                                 "clock_timestamp",
                                                 "concat",
                                                 "concat_ws",
                                                 "date_part",
                                                 "date_trunc",
                                                 "extract",
                                                 "gen_random_uuid",
                                                 "now",
                                                 "random",
                                                 "statement_timestamp",
                                                 "timezone",
                                                 "to_char",
                                                 "to_tsvector",
                                                 "transaction_timestamp",
                                                 "uuidv4",
                                                 "uuidv7",
                                                 NULL};

/*
 * Operators and casts may be stable, since dates depend on the time zone.  Explicit calls must be
 * immutable, or be listed above.
 */
static bool
is_harmful_function(Oid function, void *node)
{
    char volatility = func_volatile(function);
    bool is_call = IsA(node, FuncExpr) && ((FuncExpr *) node)->funcformat != COERCE_EXPLICIT_CAST &&
                   ((FuncExpr *) node)->funcformat != COERCE_IMPLICIT_CAST;

    if (function >= FirstUnpinnedObjectId)
        return true;
    return volatility != PROVOLATILE_IMMUTABLE && (is_call || volatility != PROVOLATILE_STABLE) &&
           !is_listed(get_func_name(function), harmless_functions);
}

static bool
contains_harmful_node(Node *node, void *context)
{
    if (node == NULL)
        return false;
    switch (nodeTag(node))
    {
        case T_ArrayCoerceExpr:
        case T_ArrayExpr:
        case T_BoolExpr:
        case T_BooleanTest:
        case T_CaseExpr:
        case T_CaseTestExpr:
        case T_CaseWhen:
        case T_CoalesceExpr:
        case T_CoerceViaIO:
        case T_CollateExpr:
        case T_Const:
        case T_DistinctExpr:
        case T_FuncExpr:
        case T_List:
        case T_MinMaxExpr:
        case T_NullIfExpr:
        case T_NullTest:
        case T_OpExpr:
        case T_RelabelType:
        case T_SQLValueFunction:
        case T_ScalarArrayOpExpr:
        case T_SubscriptingRef:
        case T_Var:
            return check_functions_in_node(node, is_harmful_function, node) ||
                   expression_tree_walker(node, contains_harmful_node, context);
        default:
            return true;
    }
}

/*
 * A column reference hook.  For anything but a usable column of the table it returns NULL, which
 * makes the parser raise an error.
 */
static Node *
resolve_column(ParseState *state, ColumnRef *reference)
{
    const Examination *examination = state->p_ref_hook_state;
    Node *name = linitial(reference->fields);
    const Column *column = list_length(reference->fields) == 1 && IsA(name, String)
                               ? find_element(examination->table->columns, strVal(name))
                               : NULL;
    int32 typmod;

    if (column == NULL || new_enum_of(column->type) != NULL ||
        (column->generated && examination->column != NULL))
        return NULL;

    Oid type = data_type_oid(column->type, &typmod);

    return (Node *) makeVar(1, 1, type, typmod, get_typcollation(type), 0);
}

/* The expression of a statement that is "SELECT expression" and no more; or NULL. */
static Node *
selected_expression(const char *statement)
{
    const List *statements = raw_parser(statement, RAW_PARSE_DEFAULT);
    SelectStmt *bare = makeNode(SelectStmt);

    if (list_length(statements) != 1)
        return NULL;

    const SelectStmt *select = (SelectStmt *) linitial_node(RawStmt, statements)->stmt;

    bare->targetList = select->targetList;
    if (!equal(select, bare) || list_length(select->targetList) != 1)
        return NULL;
    return linitial_node(ResTarget, select->targetList)->val;
}

static Node *
analyze(Examination *examination, Node *expression)
{
    const Column *column = examination->column;
    ParseState *state = make_parsestate(NULL);
    int32 typmod = -1;
    Oid type = column == NULL ? BOOLOID : data_type_oid(column->type, &typmod);

    state->p_pre_columnref_hook = resolve_column;
    state->p_ref_hook_state = examination;
    expression = transformExpr(state, expression,
                               column == NULL      ? EXPR_KIND_CHECK_CONSTRAINT
                               : column->generated ? EXPR_KIND_GENERATED_COLUMN
                                                   : EXPR_KIND_COLUMN_DEFAULT);
    if (contains_harmful_node(expression, NULL))
        return NULL;
    expression = coerce_to_target_type(state, expression, exprType(expression), type, typmod,
                                       COERCION_ASSIGNMENT, COERCE_IMPLICIT_CAST, -1);
    assign_expr_collations(state, expression);
    return expression;
}

/*
 * The text must parse as the same single expression with and without parentheses around it.  Then
 * it can neither close the parentheses, nor open a comment or a string that would swallow the rest
 * of a statement.
 */
static void
examine(void *argument)
{
    Examination *examination = argument;
    Node *bare = selected_expression(psprintf("SELECT %s", examination->text));
    Node *enclosed = selected_expression(psprintf("SELECT (%s)", examination->text));

    if (bare == NULL || !equal(bare, enclosed))
        return;

    Node *expression = analyze(examination, bare);
    bool must_be_immutable = examination->column != NULL && examination->column->generated;

    examination->harmless =
        expression != NULL && !(must_be_immutable && contain_mutable_functions(expression));
}

static bool
is_label(const char *expression, const DataType *type)
{
    if (type->kind == DATA_ARRAY)
        return strcmp(expression, "'{}'") == 0;
    for_each_item (char, label, type->labels)
    {
        if (strcmp(expression, quote_literal_cstr(label)) == 0)
            return true;
    }
    return false;
}

bool
is_harmless(const char *expression, const Table *table, const Column *column)
{
    Examination examination = {.text = expression, .table = table, .column = column};

    /* The parser cannot check values of a type that does not exist yet. */
    if (column != NULL && new_enum_of(column->type) != NULL)
        return is_label(expression, column->type);
    return attempt(examine, &examination) == NULL && examination.harmless;
}
