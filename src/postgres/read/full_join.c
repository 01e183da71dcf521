/*
 * Writes the condition of the FULL JOIN between the sides of a merge.
 *
 * PostgreSQL runs a FULL JOIN only by hashing or by merging, which both need equalities between the
 * two sides.  A comparison with a constant is about one side alone.  So all of those become one
 * equality, whose operands are 1 for the rows that meet their side's constants.
 */
#include "postgres.h"

#include "model/recipe_walk.h"
#include "postgres/read/from_item.h"

/* A cast of a constant is one too, and so is an expression that names no column. */
static bool
is_constant(const List *operands, int position)
{
    for_each_item (RecipePart, part,
                   walk_recipe(list_nth(operands, position), NULL, STOP_AT_IDENTITIES))
    {
        RecipeKind kind = part->recipe->kind;

        if (kind != RECIPE_CONSTANT && kind != RECIPE_CAST && kind != RECIPE_COALESCE &&
            kind != RECIPE_EXPRESSION)
            return false;
    }
    return true;
}

const char *
full_join_condition(FromItem *first, FromItem *second, const Step *step)
{
    List *equalities = step_equalities(first, second, step);
    List *pairs = NIL;
    List *tests[2] = {NIL, NIL};

    for (int i = 0; i < list_length(equalities); i++)
    {
        List **list = is_constant(step->to, i)     ? &tests[0]
                      : is_constant(step->from, i) ? &tests[1]
                                                   : &pairs;

        *list = lappend(*list, list_nth(equalities, i));
    }
    if (tests[0] == NIL && tests[1] == NIL)
        return conjunction_sql(pairs);

    /* The test of presence keeps an operand from being a constant itself. */
    return psprintf("%s AND CASE WHEN %s AND %s THEN 1 END OPERATOR(pg_catalog.=)"
                    " CASE WHEN %s AND %s THEN 1 END",
                    conjunction_sql(pairs), presence_sql(first), conjunction_sql(tests[0]),
                    presence_sql(second), conjunction_sql(tests[1]));
}
