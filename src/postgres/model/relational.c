/*
 * Compares foreign keys, and connects columns with their sequences.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "postgres/model/relational.h"

bool
foreign_keys_alike(const ForeignKey *a, const ForeignKey *b)
{
    for (int i = 0; i < list_length(a->columns); i++)
    {
        bool found = false;

        for (int j = 0; !found && j < list_length(b->columns); j++)
            found = list_nth(a->columns, i) == list_nth(b->columns, j) &&
                    list_nth(a->target_columns, i) == list_nth(b->target_columns, j);
        if (!found)
            return false;
    }
    return list_length(a->columns) == list_length(b->columns);
}

void
use_sequence(Column *column, Sequence *sequence)
{
    column->sequences = list_append_unique_ptr(column->sequences, sequence);
    sequence->columns = list_append_unique_ptr(sequence->columns, column);
}

Column *
identity_column(const Sequence *sequence)
{
    Column *owner = downcast(Column, sequence->owner);

    return owner != NULL && owner->identity && list_member_ptr(owner->sequences, sequence) ? owner
                                                                                           : NULL;
}

static const char *
quoted_column(const Element *column, const void *context)
{
    return quote_identifier(column->name);
}

static const char *
quoted_value(const char *text)
{
    return quote_literal_cstr(text);
}

char *
index_definition(const TableIndex *index)
{
    const IndexSyntax sql = {.field = quoted_column, .value = quoted_value, .capitals = true};
    const IndexOptions *options = &index->options;

    return psprintf("%s(%s)%s%s%s", options->spatial ? "USING gist " : "",
                    index_fields_text(index->columns, index->descending, options, &sql),
                    index->nulls_not_distinct ? " NULLS NOT DISTINCT" : "",
                    options->predicate != NIL ? " WHERE " : "", predicate_text(options, &sql));
}
