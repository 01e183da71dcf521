/*
 * The conditions come from the scopes that a job's queries are made of, so they compare alike.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "postgres/read/row_name.h"
#include "postgres/read/unmatched.h"

/* The query's first columns are the row's key. */
static Unmatched
count_rows(const char *sql, const RowNamer *namer)
{
    Stream *stream = open_stream(psprintf("%s ORDER BY 1", sql), false);
    Unmatched unmatched = {0};

    while (next_row(stream))
    {
        CHECK_FOR_INTERRUPTS();
        if (unmatched.count++ == 0)
            unmatched.first_row = name_row(namer, stream);
    }
    close_stream(stream);
    return unmatched;
}

Unmatched
count_unmatched(const Rows *from, const Step *step, bool on_far_side, bool with_nulls)
{
    Select *near = select_reached(from, NIL);
    Select *far = select_from_item(new_from_item(step->rows, near->from_item->aliases));
    const List *conditions = step_equalities(near->from_item, far->from_item, step);
    Select *counted = on_far_side ? far : near;
    Select *other = on_far_side ? near : far;
    const RowNamer *namer = make_row_namer(counted);

    for_each_item (Equality, equality, with_nulls ? NIL : conditions)
        require_value(counted, on_far_side ? equality->right : equality->left);
    other->filters = list_make1((char *) conjunction_sql(conditions));
    counted->filters =
        lappend(counted->filters, psprintf("NOT EXISTS (%s)", select_sql(other, false)));
    return count_rows(select_sql(counted, false), namer);
}

Unmatched
count_unreached(const Rows *from, const List *path, const Recipe *value)
{
    Select *reached = select_reached(from, path);
    Select *all = select_reached(reached->from_item->rows, NIL);
    const RowNamer *namer = make_row_namer(all);

    for_each_item (Expression, part, item_identity(reached->from_item))
        (void) add_output(reached, part);
    if (value != NULL)
        require_value(all, recipe_expression(all->from_item, value)->sql);
    return count_rows(psprintf("%s EXCEPT %s", select_sql(all, false), select_sql(reached, false)),
                      namer);
}
