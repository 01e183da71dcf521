/*
 * Reads as the current user, under the active snapshot.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "postgres/read/distinct.h"
#include "postgres/read/query.h"
#include "postgres/read/stream.h"

List *
distinct_texts(const Rows *rows, const Recipe *value, const Recipe *beside, int64 sample, int limit)
{
    Select *select = select_reached(rows, NIL);
    Expression *output = recipe_expression(select->from_item, value);
    List *texts = NIL;

    (void) add_output(select, output);
    require_value(select, output->sql);
    require_value(select, recipe_expression(select->from_item, beside)->sql);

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
