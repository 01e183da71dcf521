/*
 * Updates the current values of an import's sequences.
 *
 * The source may have been migrated again since the plan was inferred from it.  The current value
 * of a sequence is data, so an import reads it from the source again.  The options of a sequence
 * are schema, and stay as the plan has them.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "mongodb/description/parser.h"
#include "mongodb/infer/shape.h"
#include "mongodb/inference.h"

static List *
with_sequences_of(List *sequences, const char *description)
{
    CHECK_FOR_INTERRUPTS();
    for_each_item (SequenceClause, clause, parse_description(description)->sequences)
        sequences = lappend(sequences, &clause->declared.sequence);
    return sequences;
}

static bool
contains_equivalent(const List *sequences, const Sequence *wanted)
{
    for_each_item (Sequence, sequence, sequences)
    {
        if (have_same_source(sequence, wanted) &&
            strcmp(sequence_options_sql(sequence), sequence_options_sql(wanted)) == 0)
            return true;
    }
    return false;
}

static void
refresh_value(Sequence *sequence, const List *current)
{
    Sequence renewed = *sequence;

    CHECK_FOR_INTERRUPTS();
    renewed.has_current_value = false;
    for_each_item (Sequence, described, current)
    {
        if (have_same_source(described, sequence))
            advance_sequence(&renewed, described);
    }
    if (renewed.has_current_value)
        *sequence = renewed;
}

void
refresh_sequence_values(const MigrationPlan *plan, const List *collections)
{
    List *known = NIL;
    List *current = NIL;

    for_each_item (Collection, collection, document_schema(plan)->collections)
        known = with_sequences_of(known, collection->description);
    for_each_item (StoredCollection, stored, collections)
        current = with_sequences_of(current, declared_shape(stored)->description);
    for_each_item (Sequence, sequence, schema_sequences(plan->target.schema))
        refresh_value(sequence, current);
    for_each_item (Sequence, sequence, current)
    {
        CHECK_FOR_INTERRUPTS();
        if (contains_equivalent(known, sequence))
            continue;
        known = lappend(known, sequence);
        ereport(WARNING, errcode(ERRCODE_WARNING),
                errmsg("sequence \"%s\" is not in plan \"%s\", or has other options there",
                       sequence->source_name, plan->name),
                errhint("Run uschema_infer again."));
    }
}
