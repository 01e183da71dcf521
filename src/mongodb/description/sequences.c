/*
 * Writes the sequence clauses that follow a collection's description:
 *
 *   sequence shop.orders_id_seq integer start 1 increment 1 minvalue 1 maxvalue 2147483647 cache 1
 *       [cycle] [last 100 | next 1] [for (orders.id, refunds.id)] [owned by orders.id]
 *
 * "last" is the value that nextval returned last, and "next" is the first value of a sequence that
 * has not been called.  Both are missing if the current value could not be read.
 *
 * Each collection describes the sequences of its own tables, so a shared sequence appears in
 * several.  A sequence that belongs to no table is described with the first collection.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"

#include "model/lineage.h"
#include "mongodb/description/parser.h"
#include "mongodb/description/writer.h"

/* How the tables of one collection use a sequence. */
typedef struct SequenceUse
{
    const Sequence *sequence;
    StringInfoData columns;
    const char *owner;
} SequenceUse;

static SequenceUse *
use_of(List **uses, const Sequence *sequence)
{
    for_each_item (SequenceUse, use, *uses)
    {
        if (use->sequence == sequence)
            return use;
    }

    SequenceUse *use = palloc0(sizeof(SequenceUse));

    use->sequence = sequence;
    initStringInfo(&use->columns);
    *uses = lappend(*uses, use);
    return use;
}

static void
find_uses_by_table(ElementMap *owned, List **uses, const UType *type)
{
    for_each_item (UFeature, feature, type->features)
    {
        const Element *column = is_value_feature(feature) ? integer_source(feature) : NULL;

        if (column == NULL)
            continue;

        const char *name = dotted_name(type->element.name, feature->element.name);

        for_each_item (Sequence, sequence, field_facts(column).sequences)
        {
            StringInfo columns = &use_of(uses, sequence)->columns;

            appendStringInfo(columns, "%s%s", columns->len > 0 ? ", " : "", name);
        }
        for_each_item (Sequence, sequence, mapped(owned, column))
            use_of(uses, sequence)->owner = name;
    }
}

/* Only the primary copy of a type's rows is described as a table. */
static void
find_embedded_uses(ElementMap *owned, List **uses, const List *properties)
{
    check_stack_depth();
    for_each_item (Property, property, properties)
    {
        if (property->kind != PROPERTY_EMBEDDED ||
            parse_description(property->description)->table == NULL)
            continue;
        find_uses_by_table(owned, uses,
                           downcast(UFeature, feature_trace(&property->element)->source)->target);
        find_embedded_uses(owned, uses, property->properties);
    }
}

static void
append_clause(StringInfo out, const SequenceUse *use)
{
    const Sequence *sequence = use->sequence;

    appendStringInfo(out,
                     "; sequence %s %s start " INT64_FORMAT " increment " INT64_FORMAT
                     " minvalue " INT64_FORMAT " maxvalue " INT64_FORMAT " cache " INT64_FORMAT
                     "%s",
                     dotted_name(sequence->source_schema, sequence->source_name), sequence->type,
                     sequence->start, sequence->increment, sequence->minimum, sequence->maximum,
                     sequence->cache, sequence->cycle ? " cycle" : "");
    if (sequence->has_current_value)
        appendStringInfo(out, " %s " INT64_FORMAT, sequence->is_called ? "last" : "next",
                         sequence->last_value);
    if (use->columns.len > 0)
        appendStringInfo(out, " for (%s)", use->columns.data);
    if (use->owner != NULL)
        appendStringInfo(out, " owned by %s", use->owner);
}

void
describe_sequence(StringInfo out, const Sequence *sequence, const char *user)
{
    List *uses = NIL;
    SequenceUse *use = use_of(&uses, sequence);

    appendStringInfoString(&use->columns, user);
    append_clause(out, use);
}

void
describe_sequences(const MigrationPlan *plan)
{
    ElementMap *owned = new_element_map(); /* from a field to the List of Sequences that it owns */
    const List *sequences = schema_sequences(plan->source.schema);
    List *standalone = NIL;

    for_each_item (Sequence, sequence, sequences)
    {
        if (sequence->owner != NULL)
            map_element(owned, sequence->owner, lappend(mapped(owned, sequence->owner), sequence));
        else if (sequence->columns == NIL)
            (void) use_of(&standalone, sequence);
    }
    for_each_item (TraceRow, root, sequences != NIL ? plan_roots(plan) : NIL)
    {
        Collection *collection = downcast(Collection, root->target);
        List *uses = root == linitial(plan_roots(plan)) ? standalone : NIL;
        StringInfo out = makeStringInfo();

        CHECK_FOR_INTERRUPTS();
        find_uses_by_table(owned, &uses, downcast(UType, root->source));
        find_embedded_uses(owned, &uses, collection->properties);
        for_each_item (SequenceUse, use, uses)
            append_clause(out, use);
        collection->sequence_clauses = out->data;
    }
}
