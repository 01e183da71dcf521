/*
 * Parses an expression as the only output of a SELECT.  The FROM clause names ephemeral relations
 * that describe the inputs, so PostgreSQL resolves names and types by its usual rules, and gives
 * its usual errors, without opening any table.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/analyze.h"
#include "parser/parser.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

#include "datum/attempt.h"
#include "datum/immutability.h"
#include "datum/settings.h"
#include "datum/sql_expression.h"
#include "model/element.h"

/* The inputs that a parsed expression reads. */
typedef struct Numbering
{
    const List *tables;
    List *inputs;
} Numbering;

/* A position is one in the expression, and the client would show it in its own statement. */
static void
point_into_expression(void *text)
{
    int position = geterrposition();

    if (position <= 0)
        return;
    errposition(0);
    internalerrposition(position);
    internalerrquery(text);
}

static bool
has_subquery(Node *node, void *context)
{
    return node != NULL &&
           (IsA(node, SubLink) || raw_expression_tree_walker(node, has_subquery, context));
}

static __attribute__((noreturn)) void
refuse_statement(const char *text)
{
    ereport(ERROR, errcode(ERRCODE_SYNTAX_ERROR), errmsg("`%s` is not a single expression", text),
            errhint("Write one value between the backticks, with no alias and no clause."));
    pg_unreachable();
}

/* PL/pgSQL's grammar for an expression also allows the clauses of a SELECT. */
static RawStmt *
parse_text(const char *text)
{
    RawStmt *statement = linitial(raw_parser(text, RAW_PARSE_PLPGSQL_EXPR));
    const SelectStmt *select = castNode(SelectStmt, statement->stmt);
    SelectStmt *bare = makeNode(SelectStmt);

    bare->targetList = select->targetList;
    if (list_length(select->targetList) != 1 || !equal(select, bare) ||
        linitial_node(ResTarget, select->targetList)->name != NULL)
        refuse_statement(text);
    if (has_subquery((Node *) select->targetList, NULL))
        ereport(
            ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED), errmsg("`%s` has a subquery", text),
            errhint("To read other rows, use COMPUTE with OVER, COPY, or FILTER with CASCADE."));
    return statement;
}

static EphemeralNamedRelation
register_table(QueryEnvironment *environment, const InputTable *table)
{
    EphemeralNamedRelation relation = palloc0(sizeof(EphemeralNamedRelationData));
    TupleDesc columns = CreateTemplateTupleDesc(list_length(table->inputs));
    AttrNumber number = 0;

    for_each_item (ExpressionInput, input, table->inputs)
    {
        number++;
        TupleDescInitEntry(columns, number, input->name ? input->name : psprintf("$%d", number),
                           input->type, -1, 0);
        TupleDescInitEntryCollation(columns, number, input->collation);
    }
    relation->md.name = pstrdup(table->name);
    while (get_ENR(environment, relation->md.name) != NULL)
        relation->md.name = psprintf("%s_2", relation->md.name);
    relation->md.tupdesc = columns;
    relation->md.enrtype = ENR_NAMED_TUPLESTORE;
    register_ENR(environment, relation);
    return relation;
}

static Node *
read_numbered_input(ParseState *state, ParamRef *reference)
{
    const InputTable *table = state->p_ref_hook_state;

    if (reference->number < 1 || reference->number > list_length(table->inputs))
        return NULL;

    const ExpressionInput *input = list_nth(table->inputs, reference->number - 1);

    return (Node *) makeVar(1, (AttrNumber) reference->number, input->type, -1, input->collation,
                            0);
}

static void
set_up_parser(ParseState *state, void *numbered_table)
{
    state->p_paramref_hook = numbered_table != NULL ? read_numbered_input : NULL;
    state->p_ref_hook_state = numbered_table;
}

static void
check_shape(const char *text, const Query *query, bool aggregates)
{
    if (list_length(query->targetList) != 1)
        refuse_statement(text);

    Oid type = exprType((Node *) linitial_node(TargetEntry, query->targetList)->expr);

    if (query->hasTargetSRFs || query->hasWindowFuncs)
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("`%s` calls a %s function", text,
                       query->hasWindowFuncs ? "window" : "set-returning"),
                errhint("An expression gives one value for each row."));
    if (query->hasAggs && !aggregates)
        ereport(ERROR, errcode(ERRCODE_GROUPING_ERROR),
                errmsg("`%s` calls an aggregate function", text),
                errhint("Name the rows to aggregate, as in COMPUTE a::total AS `sum(x)` OVER b."));
    if (aggregates && !query->hasAggs)
        ereport(ERROR, errcode(ERRCODE_GROUPING_ERROR),
                errmsg("`%s` calls no aggregate function", text),
                errhint("OVER needs one, such as count, sum, max or array_agg."));
    if (get_typtype(type) == TYPTYPE_PSEUDO)
        ereport(ERROR, errcode(ERRCODE_INDETERMINATE_DATATYPE),
                errmsg("`%s` is of the pseudo-type %s", text, format_type_be(type)),
                errhint("Cast it to a type that a column can have."));
}

static ExpressionQuery
analyze(const char *text, const List *tables, bool aggregates, bool numbered)
{
    ErrorContextCallback context = {
        .previous = error_context_stack, .callback = point_into_expression, .arg = (char *) text};
    ExpressionQuery result = {.environment = create_queryEnv()};

    error_context_stack = &context;

    RawStmt *statement = parse_text(text);
    SelectStmt *select = castNode(SelectStmt, statement->stmt);

    for_each_item (InputTable, table, tables)
    {
        result.table = register_table(result.environment, table);
        select->fromClause =
            lappend(select->fromClause, makeRangeVar(NULL, result.table->md.name, -1));
    }
    result.query = parse_analyze_withcb(copyObject(statement), text, set_up_parser,
                                        numbered ? linitial(tables) : NULL, result.environment);
    check_shape(text, result.query, aggregates);
    result.expression = linitial_node(TargetEntry, result.query->targetList)->expr;
    check_no_current_time(text, (Node *) select->targetList, result.expression);
    result.is_builtin = check_immutable(text, result.expression);
    error_context_stack = context.previous;
    return result;
}

ExpressionQuery
analyze_stored_expression(const char *sql, const List *inputs, bool aggregates)
{
    InputTable table = {"inputs", unconstify(List *, inputs)};

    return analyze(sql, list_make1(&table), aggregates, true);
}

/* Replaces each column by a parameter. */
static Node *
number_inputs(Node *node, void *context)
{
    Numbering *numbering = context;

    if (node == NULL || !IsA(node, Var))
        return expression_tree_mutator(node, number_inputs, context);

    const Var *column = (Var *) node;
    const InputTable *table = list_nth(numbering->tables, (int) column->varno - 1);

    if (column->varattno <= 0)
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("an expression cannot read the whole row of \"%s\"", table->name),
                errhint("Name its columns."));

    ExpressionInput *input = list_nth(table->inputs, column->varattno - 1);
    Param *parameter = makeNode(Param);

    numbering->inputs = list_append_unique_ptr(numbering->inputs, input);
    *parameter = (Param){.xpr = parameter->xpr,
                         .paramkind = PARAM_EXTERN,
                         .paramid = 1,
                         .paramtype = input->type,
                         .paramtypmod = -1,
                         .paramcollid = input->collation,
                         .location = -1};
    while (list_nth(numbering->inputs, parameter->paramid - 1) != input)
        parameter->paramid++;
    return (Node *) parameter;
}

/* The expression as text that has the same meaning under the current settings. */
static char *
text_with_names(const ExpressionQuery *parsed)
{
    PlannedStmt *statement = makeNode(PlannedStmt);
    List *names = NIL;

    statement->rtable = parsed->query->rtable;
    for_each_item (RangeTblEntry, table, statement->rtable)
        names = lappend(names, table->eref->aliasname);
    return deparse_expression((Node *) parsed->expression,
                              deparse_context_for_plan_tree(statement, names),
                              list_length(names) > 1, false);
}

typedef struct Reading
{
    const char *text;
    const List *tables;
    bool aggregates;
    char *meaning;
} Reading;

static void
read_again(void *argument)
{
    Reading *reading = argument;
    ExpressionQuery parsed = analyze(reading->text, reading->tables, reading->aggregates, false);

    reading->meaning = text_with_names(&parsed);
}

StoredExpression
parse_expression(const char *text, const List *tables, bool aggregates, const List *settings)
{
    int level = use_author_settings(settings);
    Numbering numbering = {.tables = tables};
    ExpressionQuery parsed = analyze(text, tables, aggregates, false);
    Node *numbered = number_inputs((Node *) parsed.expression, &numbering);

    unpin_settings(level);

    char *qualified = text_with_names(&parsed);
    Reading pinned = {text, tables, aggregates};
    bool means_the_same = settings == NIL || (attempt(read_again, &pinned) == NULL &&
                                              strcmp(pinned.meaning, qualified) == 0);

    return (StoredExpression){.sql = deparse_expression(numbered, NIL, false, false),
                              .inputs = numbering.inputs,
                              .type = exprType(numbered),
                              .typmod = exprTypmod(numbered),
                              .qualified = means_the_same ? NULL : qualified};
}
