/*
 * Examines untrusted SQL with PostgreSQL's own parser, and evaluates none of it.  Whatever the
 * parser refuses is caught, so that a bad description costs a default or a check, not the import.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/heap.h"
#include "catalog/namespace.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "parser/parse_collate.h"
#include "parser/parse_expr.h"
#include "parser/parser.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "utils/ruleutils.h"
#include "utils/varlena.h"

#include "compat.h"
#include "datum/attempt.h"
#include "datum/types.h"
#include "model/names.h"
#include "model/text.h"
#include "mongodb/description/untrusted_sql.h"

typedef struct TypeSearch
{
    const char *name;
    DataType *found;
} TypeSearch;

typedef struct CollationSearch
{
    const char *name;
    Oid found;
} CollationSearch;

typedef struct Examination
{
    const char *text;
    const Table *table;
    const Column *column;
    bool harmless;
} Examination;

static void
search_type(void *argument)
{
    TypeSearch *search = argument;
    int32 typmod;
    Oid type = data_type_oid(&(DataType){.sql = unconstify(char *, search->name)}, &typmod);

    CheckAttributeType("", type, get_typcollation(type), NIL, 0);
    search->found = data_type_of(type, typmod);
}

static DataType *
find_type(const char *name)
{
    TypeSearch search = {.name = name};

    return name != NULL && attempt(search_type, &search) == NULL ? search.found : NULL;
}

static bool
has_labels(const DataType *type, const List *labels)
{
    if (type == NULL || labels == NIL)
        return type != NULL;
    return same_texts((type->kind == DATA_ARRAY ? type->element : type)->labels, labels);
}

static DataType *
new_enum_type(const char *sql, List *labels)
{
    NameSet *seen = new_name_set(0);
    char *name = pstrdup(sql);
    size_t length = strlen(name);
    bool is_array = length > 2 && strcmp(name + length - 2, "[]") == 0;
    List *parts;

    name[is_array ? length - 2 : length] = '\0';
    if (!SplitIdentifierString(name, '.', &parts) || parts == NIL || *(char *) llast(parts) == '\0')
        return NULL;
    for_each_item (char, label, labels)
    {
        if (strlen(label) >= NAMEDATALEN || strcmp(claim_name(seen, label), label) != 0)
            return NULL;
    }

    DataType *type = builtin_type(DATA_TEXT);

    type->new_enum = llast(parts);
    type->labels = labels;
    return is_array ? array_type(type) : type;
}

DataType *
described_type(const ColumnClause *clause, bool *replaced)
{
    DataType *type = find_type(clause->type);

    *replaced = !has_labels(type, clause->labels);
    if (!*replaced)
        return type;
    type = find_type(clause->base_type);
    if (has_labels(type, clause->labels))
        return type;
    if (clause->labels == NIL)
        return NULL;
    return new_enum_type(clause->base_type ? clause->base_type : clause->type, clause->labels);
}

static void
search_collation(void *argument)
{
    CollationSearch *search = argument;

    search->found = get_collation_oid(stringToQualifiedNameList(search->name, NULL), false);
}

char *
described_collation(const char *name, const DataType *type)
{
    CollationSearch search = {.name = name};

    if (new_enum_of(type) != NULL || !type_is_collatable(data_type_oid(type, NULL)) ||
        attempt(search_collation, &search) != NULL)
        return NULL;
    return generate_collation_name(search.found);
}

static bool
is_impure_but_harmless(const char *function)
{
    static const char *const names[] = {
        "age",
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
    };

    for (size_t i = 0; i < lengthof(names); i++)
    {
        if (strcmp(function, names[i]) == 0)
            return true;
    }
    return false;
}

/* Operators and casts may depend on settings, as a date does on the time zone; calls may not. */
static bool
is_harmful_function(Oid function, void *node)
{
    char volatility = func_volatile(function);
    bool is_call = IsA(node, FuncExpr) && ((FuncExpr *) node)->funcformat != COERCE_EXPLICIT_CAST &&
                   ((FuncExpr *) node)->funcformat != COERCE_IMPLICIT_CAST;

    if (function >= FirstUnpinnedObjectId)
        return true;
    return volatility != PROVOLATILE_IMMUTABLE && (is_call || volatility != PROVOLATILE_STABLE) &&
           !is_impure_but_harmless(get_func_name(function));
}

static bool
holds_harm(Node *node, void *context)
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
                   expression_tree_walker(node, holds_harm, context);
        default:
            return true;
    }
}

/* NULL, which the parser turns into an error, for anything but a usable column of the table. */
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
    if (holds_harm(expression, NULL))
        return NULL;
    expression = coerce_to_target_type(state, expression, exprType(expression), type, typmod,
                                       COERCION_ASSIGNMENT, COERCE_IMPLICIT_CAST, -1);
    assign_expr_collations(state, expression);
    return expression;
}

/*
 * Text that is the same one expression with and without parentheses around it cannot close them, or
 * open a comment or a string that would swallow the rest of a statement.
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

    /* The parser cannot judge values of a type that does not exist yet. */
    if (column != NULL && new_enum_of(column->type) != NULL)
        return is_label(expression, column->type);
    return attempt(examine, &examination) == NULL && examination.harmless;
}
