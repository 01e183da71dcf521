/*
 * Writes the SQL that computes an expression of a script inside a query, for a join, a sort or a
 * filter.  The expression goes in as a string, to a function that evaluates it (api/try_compute.c).
 * Where its value is stored, formula.c computes it instead, so that a failure is a row error.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

#include "datum/computation.h"
#include "datum/types.h"
#include "postgres/read/query.h"

Computation *
recipe_computation(FromItem *item, const Recipe *recipe)
{
    List *inputs = NIL;

    Assert(is_computed(recipe));
    for_each_item (Recipe, argument, recipe->arguments)
    {
        const Expression *value = recipe_expression(item, argument);
        ExpressionInput *input = palloc(sizeof(ExpressionInput));

        *input = (ExpressionInput){.type = value->type, .collation = value->collation};
        inputs = lappend(inputs, input);
    }

    Computation *computation = make_computation(recipe->literal, inputs,
                                                recipe->kind == RECIPE_AGGREGATE, recipe->written);

    if (computation_type(computation) != getBaseType(data_type_oid(recipe->type, NULL)))
        ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                errmsg("`%s` is no longer of type %s", recipe->written, recipe->type->sql),
                errhint("Plan again with uschema_plan."));
    return computation;
}

/* A variadic function needs an argument, so an expression that has no inputs gets one. */
static char *
arguments_sql(FromItem *item, const Recipe *recipe, Oid type)
{
    List *inputs = NIL;

    for_each_item (Recipe, argument, recipe->arguments)
        inputs = lappend(inputs, recipe_expression(item, argument));
    return psprintf("%s, %s, %s", literal_sql(NULL, type, -1), quote_literal_cstr(recipe->literal),
                    inputs == NIL ? "0" : expression_list_sql(inputs));
}

/* Without this, the result of a call would take the collation of its arguments. */
static Expression *
typed_call(const char *sql, const Computation *computation)
{
    Expression *result = new_expression(sql, computation_type(computation));

    if (!OidIsValid(result->collation))
        return result;
    if (OidIsValid(computation_collation(computation)))
        result->collation = computation_collation(computation);
    result->sql = psprintf("(%s COLLATE %s)", sql, generate_collation_name(result->collation));
    return result;
}

/* What the aggregate gives for no rows, such as the 0 of a count. */
static char *
empty_value_sql(Computation *computation)
{
    RowError error;
    NullableDatum empty = compute(computation, &error);
    Oid output;
    bool is_varlena;

    getTypeOutputInfo(computation_type(computation), &output, &is_varlena);
    return literal_sql(empty.isnull ? NULL : OidOutputFunctionCall(output, empty.value),
                       computation_type(computation), -1);
}

/* The rows are aggregated in the order in which a feed would return them. */
static Expression *
aggregate_expression(FromItem *item, const Recipe *recipe)
{
    FromItem *owner = unfiltered_item(item->rows, item->aliases);
    Select *select = select_in_key_order(owner, recipe->path);
    Computation *computation = recipe_computation(select->from_item, recipe);
    const char *arguments = arguments_sql(select->from_item, recipe, computation_type(computation));
    const char *key = named_key_sql(owner);
    const char *alias = new_alias(item->aliases);
    Expression *value = typed_call(psprintf("uschema.try_aggregate(%s ORDER BY %s)", arguments,
                                            expression_list_sql(select->key)),
                                   computation);

    select->outputs =
        list_make2(new_expression(key, TEXTOID),
                   with_sql(value, psprintf("%s AS value, true AS found", value->sql)));
    item->value_joins =
        lappend(item->value_joins,
                psprintf(" LEFT JOIN (%s GROUP BY %s) %s ON %s", select_sql(select, false),
                         expression_list_sql(row_key(owner)), alias, same_row_sql(item, alias)));
    return with_sql(value, psprintf("CASE WHEN %s.found THEN %s.value ELSE %s END", alias, alias,
                                    empty_value_sql(computation)));
}

Expression *
computed_expression(FromItem *item, const Recipe *recipe)
{
    if (recipe->kind == RECIPE_AGGREGATE)
        return aggregate_expression(item, recipe);

    const Computation *computation = recipe_computation(item, recipe);

    return typed_call(psprintf("uschema.try_compute(%s)",
                               arguments_sql(item, recipe, computation_type(computation))),
                      computation);
}
