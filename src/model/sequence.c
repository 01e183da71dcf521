/*
 * Formats and compares sequences, and merges their current values.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "model/sequence.h"

const char *
sequence_source(const Sequence *sequence)
{
    return quote_qualified_identifier(sequence->source_schema, sequence->source_name);
}

bool
have_same_source(const Sequence *first, const Sequence *second)
{
    return strcmp(first->source_name, second->source_name) == 0 &&
           strcmp(first->source_schema, second->source_schema) == 0;
}

char *
sequence_options_sql(const Sequence *sequence)
{
    return psprintf("AS %s START " INT64_FORMAT " INCREMENT " INT64_FORMAT " MINVALUE " INT64_FORMAT
                    " MAXVALUE " INT64_FORMAT " CACHE " INT64_FORMAT "%s",
                    sequence->type, sequence->start, sequence->increment, sequence->minimum,
                    sequence->maximum, sequence->cache, sequence->cycle ? " CYCLE" : "");
}

/* Whether `other` has advanced further than `sequence`, in the direction of its increment. */
static bool
is_further(const Sequence *sequence, const Sequence *other)
{
    if (other->last_value == sequence->last_value)
        return other->is_called;
    return (other->last_value > sequence->last_value) == (sequence->increment > 0);
}

void
advance_sequence(Sequence *sequence, const Sequence *other)
{
    if (!other->has_current_value || !is_in_sequence_range(sequence, other->last_value) ||
        (sequence->has_current_value && !is_further(sequence, other)))
        return;
    sequence->has_current_value = true;
    sequence->last_value = other->last_value;
    sequence->is_called = other->is_called;
}
