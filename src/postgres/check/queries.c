/*
 * The queries that the inspector runs on the rows of the plan's tables, as the current user and
 * under the active snapshot.  Joins are built by the same code as a job's queries (postgres/read/),
 * so they compare values in the same way.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "model/join_constants.h"
#include "postgres/check/inspector.h"
#include "postgres/read/row_name.h"
#include "postgres/read/storage.h"

/* Counts the rows of a query whose first columns are their key, and names the first row. */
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

/* A row that does not meet the constants of a join is not meant to match. */
static void
require_constants(Select *select, const List *own_operands, const List *other_operands)
{
    FromItem *item = select->from_item;
    ListCell *own;
    ListCell *other;

    forboth (own, own_operands, other, other_operands)
    {
        const Recipe *constant = operand_constant(lfirst(other));

        if (constant == NULL || ((const Recipe *) lfirst(own))->kind == RECIPE_ELEMENT)
            continue;

        Equality *test =
            equate(recipe_expression(item, lfirst(own)), recipe_expression(item, constant), false);

        select->filters = lappend(select->filters, (char *) conjunction_sql(list_make1(test)));
    }
}

Unmatched
count_unmatched(Source *source, const Rows *from, const Step *step, bool on_far_side,
                bool with_nulls)
{
    Select *near = select_reached(from, NIL);
    Select *far = select_from_item(new_from_item(step->rows, near->from_item->aliases));
    const List *conditions = step_equalities(near->from_item, far->from_item, step);
    Select *counted = on_far_side ? far : near;
    Select *other = on_far_side ? near : far;
    const RowNamer *namer = make_row_namer(counted);

    if (!with_nulls)
    {
        for_each_item (Equality, equality, conditions)
            require_value(counted, on_far_side ? equality->right : equality->left);
        require_constants(counted, on_far_side ? step->to : step->from,
                          on_far_side ? step->from : step->to);
    }
    other->filters = list_make1((char *) conjunction_sql(conditions));
    counted->filters =
        lappend(counted->filters, psprintf("NOT EXISTS (%s)", select_sql(other, false)));
    return count_rows(select_sql(counted, false), namer);
}

Unmatched
count_unreached(Source *source, const Rows *from, const List *path, const Recipe *value)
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

FanOut
count_fan_out(Source *source, const List *fields)
{
    const Table *table = downcast(Column, linitial(fields))->table;
    StringInfo columns = makeStringInfo();
    FanOut fan_out = {0};

    for_each_item (Column, column, fields)
        appendStringInfo(columns, "%st.%s", columns->len > 0 ? ", " : "",
                         quote_identifier(column->element.name));

    Stream *stream = open_stream(psprintf("SELECT avg(n)::float8, max(n) FROM (SELECT count(*) "
                                          "FROM %s t GROUP BY %s) AS parents (n)",
                                          table_scan_sql(table), columns->data),
                                 false);

    if (next_row(stream) && !stream->nulls[0])
        fan_out =
            (FanOut){DatumGetFloat8(stream->values[0]), (double) DatumGetInt64(stream->values[1])};
    close_stream(stream);
    return fan_out;
}

List *
distinct_texts(Source *source, const Rows *rows, const Recipe *value, const Recipe *required,
               int64 sample, int limit)
{
    Select *select = select_reached(rows, NIL);
    Expression *output = recipe_expression(select->from_item, value);
    List *texts = NIL;

    (void) add_output(select, output);
    require_value(select, output->sql);
    require_value(select, recipe_expression(select->from_item, required)->sql);

    Stream *stream =
        open_stream(psprintf("SELECT DISTINCT CAST(value AS text) FROM (%s LIMIT " INT64_FORMAT
                             ") s(value) LIMIT %d",
                             select_sql(select, false), sample, limit),
                    false);

    while (next_row(stream))
        texts = lappend(texts, TextDatumGetCString(stream->values[0]));
    close_stream(stream);
    return texts;
}
