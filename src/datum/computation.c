/*
 * Evaluates expressions through PostgreSQL's executor, outside of any query, so that an error can
 * be caught and traced to its row.
 *
 * An expression with aggregate functions is a plan that reads a tuplestore.  It is started once,
 * and then scanned again for each group of rows.  So every aggregate works, with its FILTER,
 * DISTINCT and ORDER BY, and a large group spills to disk.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "tcop/tcopprot.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "datum/attempt.h"
#include "datum/computation.h"

struct Computation
{
    ExpressionQuery parsed;
    const char *written;
    TupleTableSlot *inputs;
    ExprContext *context; /* its per-tuple memory holds the result */
    NullableDatum result;
    int16 result_length;
    bool result_by_value;

    ExprState *expression; /* without aggregates */

    /* With aggregates */
    PlannedStmt *plan;
    PlanState *executor;
    Tuplestorestate *rows;
};

static void
start_executor(Computation *computation)
{
    MemoryContext caller = MemoryContextSwitchTo(computation->context->ecxt_per_query_memory);
    EState *state = CreateExecutorState();

    computation->rows = tuplestore_begin_heap(false, false, work_mem);
    computation->parsed.table->reldata = computation->rows;
    state->es_queryEnv = computation->parsed.environment;
    state->es_plannedstmt = computation->plan;
    MemoryContextSwitchTo(state->es_query_cxt);
    computation->executor = ExecInitNode(computation->plan->planTree, state, 0);
    MemoryContextSwitchTo(caller);
}

/* A plan that has failed cannot be used or ended.  As in an abort, only its memory is freed. */
static void
restart_executor(Computation *computation)
{
    MemoryContextDelete(computation->executor->state->es_query_cxt);
    tuplestore_end(computation->rows);
    start_executor(computation);
}

Computation *
make_computation(const char *sql, const List *inputs, bool aggregates, const char *written)
{
    Computation *computation = palloc0(sizeof(Computation));

    computation->parsed = analyze_stored_expression(sql, inputs, aggregates);
    computation->written = written;
    computation->inputs =
        MakeSingleTupleTableSlot(computation->parsed.table->md.tupdesc, &TTSOpsVirtual);
    ExecStoreAllNullTuple(computation->inputs);
    computation->context = CreateStandaloneExprContext();
    computation->context->ecxt_scantuple = computation->inputs;
    get_typlenbyval(computation_type(computation), &computation->result_length,
                    &computation->result_by_value);
    if (aggregates)
    {
        computation->plan = pg_plan_query(copyObject(computation->parsed.query), sql, 0, NULL);
        start_executor(computation);
    }
    else
        computation->expression =
            ExecInitExpr(expression_planner(computation->parsed.expression), NULL);
    return computation;
}

Oid
computation_type(const Computation *computation)
{
    return getBaseType(exprType((Node *) computation->parsed.expression));
}

Oid
computation_collation(const Computation *computation)
{
    return exprCollation((Node *) computation->parsed.expression);
}

Datum *
input_values(Computation *computation)
{
    return computation->inputs->tts_values;
}

bool *
input_nulls(Computation *computation)
{
    return computation->inputs->tts_isnull;
}

void
add_aggregated_row(Computation *computation)
{
    Assert(computation->rows != NULL);
    tuplestore_puttupleslot(computation->rows, computation->inputs);
}

static void
evaluate_expression(void *argument)
{
    Computation *computation = argument;

    computation->result.value = ExecEvalExprSwitchContext(
        computation->expression, computation->context, &computation->result.isnull);
}

/* The rescan closes any temporary file, which belongs to the resource owner of this attempt. */
static void
evaluate_aggregates(void *argument)
{
    Computation *computation = argument;
    NullableDatum *result = &computation->result;
    MemoryContext caller = MemoryContextSwitchTo(computation->executor->state->es_query_cxt);

    result->value = slot_getattr(ExecProcNode(computation->executor), 1, &result->isnull);
    MemoryContextSwitchTo(computation->context->ecxt_per_tuple_memory);
    if (!result->isnull)
        result->value =
            datumCopy(result->value, computation->result_by_value, computation->result_length);
    MemoryContextSwitchTo(computation->executor->state->es_query_cxt);
    ExecReScan(computation->executor);
    MemoryContextSwitchTo(caller);
    tuplestore_clear(computation->rows);
}

NullableDatum
compute(Computation *computation, RowError *error)
{
    void (*evaluate)(void *) = computation->plan ? evaluate_aggregates : evaluate_expression;

    ResetExprContext(computation->context);

    const ErrorData *caught = computation->parsed.is_builtin
                                  ? attempt_builtin(evaluate, computation)
                                  : attempt(evaluate, computation);

    if (likely(caught == NULL))
        return computation->result;
    if (computation->plan != NULL)
        restart_executor(computation);
    *error = (RowError){
        .sqlstate = caught->sqlerrcode,
        .problem = psprintf("`%s` failed: %s", computation->written, caught->message),
        .remedy = "Correct the row, or guard the expression with CASE or NULLIF.",
    };
    return (NullableDatum){.isnull = true};
}
